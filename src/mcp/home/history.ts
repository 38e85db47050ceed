import { isDeepStrictEqual } from "node:util";
import type { Fields } from "./fields.ts";
import { fitted } from "./fit.ts";
import { Period, periodArguments } from "./period.ts";
import { domainOf, entityIdArgument, existingState, isEntityId } from "./states.ts";
import { DAY_MS } from "./time.ts";
import { withoutTokens } from "./tokens.ts";
import { homeTool } from "./visit.ts";

const ROW_BYTES = 8 * 1024;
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
  input: { entity_id: entityIdArgument(), ...lastDay() },
  advice: ADVICE,
  async run({ entity_id, ...times }, visit) {
    const clock = await visit.clock();
    const period = new Period(clock, times, -DAY_MS);
    // A sensor may report every second, and its attributes would multiply megabytes.
    const isSensor = domainOf(entity_id) === "sensor";
    const detail = { minimal_response: isSensor, significant_changes_only: isSensor };
    const message = { type: "history/history_during_period", entity_ids: [entity_id], ...detail };
    const found = isEntityId(entity_id)
      ? await period.ask<Record<string, HistoryRow[]>>(visit, (times) => ({ ...message, ...times }))
      : {};
    const [recorded = []] = Object.values(found);
    // An entity that has been removed still has its history.
    if (recorded.length === 0) await existingState(visit, entity_id);

    // Without its token, a camera's row of every five minutes says nothing new.
    const rows = (isSensor ? recorded : withoutTokens(recorded)).filter(
      ({ s, a }, index, all) => s !== all[index - 1]?.s || (a && !isDeepStrictEqual(a, all[index - 1]?.a)),
    );
    const toRow = ({ s, a, lu }: HistoryRow, index: number) => {
      const row = { time: clock.formatTimestamp(lu), state: s, attributes: a && changes(rows[index - 1]?.a, a) };
      return fitted(withoutTokens(row), "get_state shows more of the present attributes.", ROW_BYTES);
    };
    return { entity_id, ...period.list(rows, toRow) };
  },
});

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
    return period.list(entries, ({ when, ...entry }) =>
      fitted(withoutTokens({ time: clock.formatTimestamp(when), ...entry }), "See the logbook itself.", ROW_BYTES),
    );
  },
});
