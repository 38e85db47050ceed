import { isDeepStrictEqual } from "node:util";
import { choiceArgument, idArgument } from "../../frame/arguments.ts";
import type { JsonObject } from "../../frame/json.ts";
import { withoutSecrets } from "../../frame/secrets.ts";
import { NotFoundError } from "../../frame/tool.ts";
import { type Candidate, noSuch } from "../answers/fuzzy-match.ts";
import { truncated } from "../answers/truncate.ts";
import { type CoreClient, homeTool } from "../core/client.ts";
import { DAY_MS } from "../core/clock.ts";
import { Period, periodArguments } from "../core/period.ts";
import { domainOf, existingState, hidingPasswords, isEntityId } from "../core/states.ts";

const ROW_BYTES = 8 * 1024;
const OLDER = "No earlier states are kept. Repeat with per for statistics, which may reach further back.";
const ADVICE = "Check that the recorder runs, or ask for a shorter period.";
const lastDay = () => periodArguments("24 hours before end_time", "now");

/** State, attributes and last updated. */
interface HistoryRow {
  s: string;
  a?: JsonObject;
  lu: number;
}

// Core forgets states after some days, but keeps hourly statistics of what is measured or counted for ever.
const STEPS = { hour: ["hourly"], day: ["daily"], week: ["weekly"], month: ["monthly"] };

const FIGURES = ["change", "mean", "min", "max"] as const;

type Row = { start: number; end: number } & Partial<Record<(typeof FIGURES)[number], number | null>>;

interface Statistic {
  statistic_id: string;
  display_unit_of_measurement: string | null;
  has_sum: boolean;
}

async function statisticOf(core: CoreClient, id: string): Promise<Statistic | undefined> {
  return (await core.send<Statistic[]>({ type: "recorder/get_statistics_metadata", statistic_ids: [id] }))[0];
}

async function noSuchStatistic(core: CoreClient, id: string): Promise<NotFoundError> {
  const all = await core.send<Statistic[]>({ type: "recorder/get_statistics_metadata" });
  const candidates = all.map(({ statistic_id }): Candidate => [statistic_id]);
  const cure = "Only sensors with a state_class have them. For recorded states, leave out per.";
  return new NotFoundError(`${noSuch("sensor with statistics called", id, candidates)} ${cure}`);
}

/** Sums of decimal fractions trail digits that nobody measured. */
const rounded = (value: number) => Number(value.toFixed(6));

async function readStatistics(core: CoreClient, statistic: Statistic, period: Period, per: keyof typeof STEPS) {
  const { statistic_id, display_unit_of_measurement: unit, has_sum } = statistic;
  const clock = await core.clock();
  const found = await period.ask<Record<string, Row[]>>(core, ({ start_time, end_time }) => ({
    type: "recorder/statistics_during_period",
    statistic_ids: [statistic_id],
    period: per,
    types: FIGURES,
    start_time,
    // Core adds the whole day, week or month in which the end lies, even if that has only just begun.
    end_time: clock.format(Date.parse(end_time) - 1),
  }));
  const rows = found[statistic_id] ?? [];
  const toRow = (row: Row) => ({
    start: clock.format(row.start),
    end: clock.format(row.end),
    ...Object.fromEntries(FIGURES.flatMap((key) => (typeof row[key] === "number" ? [[key, rounded(row[key])]] : []))),
  });
  const change =
    has_sum && rows.length > 0 ? rounded(rows.reduce((sum, row) => sum + (row.change ?? 0), 0)) : undefined;
  return { entity_id: statistic_id, per, unit, change, ...period.list(rows, toRow) };
}

export const getHistory = homeTool({
  name: "get_history",
  title: "Get an entity's history",
  description:
    "The recorded states of one entity, oldest first. The first item has its attributes, later ones those that changed.",
  input: {
    entity_id: idArgument(),
    ...lastDay(),
    per: choiceArgument(STEPS)
      .optional()
      .describe("Gives a sensor's long-term statistics instead: a meter's change (energy used), or mean, min and max"),
  },
  advice: ADVICE,
  async run({ entity_id, per, ...times }, core) {
    const clock = await core.clock();
    const period = new Period(clock, times, -DAY_MS);
    if (per) {
      const statistic = await statisticOf(core, entity_id);
      if (!statistic) throw await noSuchStatistic(core, entity_id);
      return readStatistics(core, statistic, period, per);
    }

    // A sensor may report every second, and its attributes would multiply megabytes.
    const isSensor = domainOf(entity_id) === "sensor";
    const detail = { minimal_response: isSensor, significant_changes_only: isSensor };
    const message = { type: "history/history_during_period", entity_ids: [entity_id], ...detail };
    const found = isEntityId(entity_id)
      ? await period.ask<Record<string, HistoryRow[]>>(core, (times) => ({ ...message, ...times }))
      : {};
    const [recorded = []] = Object.values(found);
    const startsLate = (recorded[0]?.lu ?? Number.POSITIVE_INFINITY) * 1000 > period.start + 1000;
    const statistic = startsLate ? await statisticOf(core, entity_id) : undefined;
    if (statistic && recorded.length === 0) return readStatistics(core, statistic, period, "hour");
    // An entity that has been removed still has its history.
    if (recorded.length === 0) await existingState(core, entity_id);

    // Without its token, a camera's row of every five minutes says nothing new.
    const rows = (isSensor ? recorded : withoutSecrets(recorded)).filter(
      ({ s, a }, index, all) => s !== all[index - 1]?.s || (a && !isDeepStrictEqual(a, all[index - 1]?.a)),
    );
    const shown = await hidingPasswords(core, [entity_id]);
    const toRow = ({ s, a, lu }: HistoryRow, index: number) => {
      const state = shown(entity_id, s);
      const row = { time: clock.formatTimestamp(lu), state, attributes: a && changes(rows[index - 1]?.a, a) };
      return truncated(row, "get_state shows more of the present attributes.", ROW_BYTES);
    };
    return { entity_id, ...period.list(rows, toRow), ...(statistic && { note: OLDER }) };
  },
});

/** An attribute that has gone is null. */
function changes(before: JsonObject = {}, after: JsonObject = {}): JsonObject | undefined {
  const names = Object.keys({ ...before, ...after }).filter((name) => !isDeepStrictEqual(before[name], after[name]));
  return names.length > 0 ? Object.fromEntries(names.map((name) => [name, after[name] ?? null])) : undefined;
}

export const getLogbook = homeTool({
  name: "get_logbook",
  title: "Get the logbook",
  description:
    "What happened and what caused it, oldest first, for one entity or the whole home. " +
    "Sensors that measure are not in it: use get_history.",
  input: { entity_id: idArgument().optional(), ...lastDay() },
  advice: ADVICE,
  async run({ entity_id, ...times }, core) {
    const clock = await core.clock();
    const period = new Period(clock, times, -DAY_MS);
    const message = { type: "logbook/get_events", ...(entity_id && { entity_ids: [entity_id] }) };
    const canExist = entity_id === undefined || isEntityId(entity_id);
    const entries = canExist
      ? await period.ask<(JsonObject & { when: number })[]>(core, (times) => ({ ...message, ...times }))
      : [];
    if (entity_id !== undefined && entries.length === 0) await existingState(core, entity_id);
    const named = entries.flatMap((entry) => [entry.entity_id, entry.context_entity_id]);
    const shown = await hidingPasswords(core, named);
    return period.list(entries, ({ when, ...entry }) => {
      const state = shown(entry.entity_id, entry.state);
      const context_state = shown(entry.context_entity_id, entry.context_state);
      const row = { time: clock.formatTimestamp(when), ...entry, state, context_state };
      return truncated(row, "See the logbook itself.", ROW_BYTES);
    });
  },
});
