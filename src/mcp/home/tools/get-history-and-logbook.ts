import { isDeepStrictEqual } from "node:util";
import { choiceArgument } from "../../frame/arguments.ts";
import { isTextEntity, shownState, withoutSecrets } from "../../frame/secrets.ts";
import type { Fields } from "../../frame/json.ts";
import { fitted } from "../answers/truncate.ts";
import { Period, periodArguments } from "../core/period.ts";
import { domainOf, entityIdArgument, existingState, isEntityId, statesOf } from "../core/states.ts";
import { noSuchStatistic, readStatistics, STEPS, statisticOf } from "./statistics.ts";
import { DAY_MS } from "../core/clock.ts";
import { homeTool, type Visit } from "../core/client.ts";

const ROW_BYTES = 8 * 1024;
const STEP_NAMES = { hour: ["hourly"], day: ["daily"], week: ["weekly"], month: ["monthly"] };
const OLDER = "No earlier states are kept. Repeat with per for statistics, which may reach further back.";
const ADVICE = "Check that the recorder runs, or ask for a shorter period.";
const lastDay = () => periodArguments("24 hours before end_time", "now");

/** State, attributes and last updated. */
interface HistoryRow {
  s: string;
  a?: Fields;
  lu: number;
}

export const getHistory = homeTool({
  name: "get_history",
  title: "Get an entity's history",
  description:
    "The recorded states of one entity, oldest first. The first item has its attributes, later ones those that changed.",
  input: {
    entity_id: entityIdArgument(),
    ...lastDay(),
    per: choiceArgument(STEPS, STEP_NAMES)
      .optional()
      .describe("Gives a sensor's long-term statistics instead: a meter's change (energy used), or mean, min and max"),
  },
  advice: ADVICE,
  async run({ entity_id, per, ...times }, visit) {
    const clock = await visit.clock();
    const period = new Period(clock, times, -DAY_MS);
    if (per) {
      const statistic = await statisticOf(visit, entity_id);
      if (!statistic) throw await noSuchStatistic(visit, entity_id);
      return readStatistics(visit, statistic, period, per);
    }

    // A sensor may report every second, and its attributes would multiply megabytes.
    const isSensor = domainOf(entity_id) === "sensor";
    const detail = { minimal_response: isSensor, significant_changes_only: isSensor };
    const message = { type: "history/history_during_period", entity_ids: [entity_id], ...detail };
    const found = isEntityId(entity_id)
      ? await period.ask<Record<string, HistoryRow[]>>(visit, (times) => ({ ...message, ...times }))
      : {};
    const [recorded = []] = Object.values(found);
    const startsLate = (recorded[0]?.lu ?? Number.POSITIVE_INFINITY) * 1000 > period.start + 1000;
    const statistic = startsLate ? await statisticOf(visit, entity_id) : undefined;
    if (statistic && recorded.length === 0) return readStatistics(visit, statistic, period, "hour");
    // An entity that has been removed still has its history.
    if (recorded.length === 0) await existingState(visit, entity_id);

    // Without its token, a camera's row of every five minutes says nothing new.
    const rows = (isSensor ? recorded : withoutSecrets(recorded)).filter(
      ({ s, a }, index, all) => s !== all[index - 1]?.s || (a && !isDeepStrictEqual(a, all[index - 1]?.a)),
    );
    const shown = await hidingPasswords(visit, [entity_id]);
    const toRow = ({ s, a, lu }: HistoryRow, index: number) => {
      const state = shown(entity_id, s);
      const row = { time: clock.formatTimestamp(lu), state, attributes: a && changes(rows[index - 1]?.a, a) };
      return fitted(row, "get_state shows more of the present attributes.", ROW_BYTES);
    };
    return { entity_id, ...period.list(rows, toRow), ...(statistic && { note: OLDER }) };
  },
});

/** Core does not record that a text is a password, so only the present state can tell. */
async function hidingPasswords(visit: Visit, entityIds: unknown[]) {
  const texts = await statesOf(visit, [...new Set(entityIds)].filter(isTextEntity));
  return (entityId: unknown, state: unknown) => shownState(entityId, state, texts.get(String(entityId))?.a);
}

/** An attribute that has gone is null. */
function changes(before: Fields = {}, after: Fields = {}): Fields | undefined {
  const names = Object.keys({ ...before, ...after }).filter((name) => !isDeepStrictEqual(before[name], after[name]));
  return names.length > 0 ? Object.fromEntries(names.map((name) => [name, after[name] ?? null])) : undefined;
}

export const getLogbook = homeTool({
  name: "get_logbook",
  title: "Get the logbook",
  description:
    "What happened and what caused it, oldest first, for one entity or the whole home. " +
    "Sensors that measure are not in it: use get_history.",
  input: { entity_id: entityIdArgument().optional(), ...lastDay() },
  advice: ADVICE,
  async run({ entity_id, ...times }, visit) {
    const clock = await visit.clock();
    const period = new Period(clock, times, -DAY_MS);
    const message = { type: "logbook/get_events", ...(entity_id && { entity_ids: [entity_id] }) };
    const canExist = entity_id === undefined || isEntityId(entity_id);
    const entries = canExist
      ? await period.ask<(Fields & { when: number })[]>(visit, (times) => ({ ...message, ...times }))
      : [];
    if (entity_id !== undefined && entries.length === 0) await existingState(visit, entity_id);
    const named = entries.flatMap((entry) => [entry.entity_id, entry.context_entity_id]);
    const shown = await hidingPasswords(visit, named);
    return period.list(entries, ({ when, ...entry }) => {
      const state = shown(entry.entity_id, entry.state);
      const context_state = shown(entry.context_entity_id, entry.context_state);
      const row = { time: clock.formatTimestamp(when), ...entry, state, context_state };
      return fitted(row, "See the logbook itself.", ROW_BYTES);
    });
  },
});
