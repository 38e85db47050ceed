// Core forgets states after some days, but keeps hourly statistics of what is measured or counted for ever.
import { NotFoundError } from "../../frame/tool.ts";
import { type Candidate, noSuch } from "../answers/fuzzy-match.ts";
import type { Period } from "../core/period.ts";
import type { Visit } from "../core/client.ts";

export const STEPS = ["hour", "day", "week", "month"] as const;
export type Step = (typeof STEPS)[number];

const FIGURES = ["change", "mean", "min", "max"] as const;

type Row = { start: number; end: number } & Partial<Record<(typeof FIGURES)[number], number | null>>;

export interface Statistic {
  statistic_id: string;
  display_unit_of_measurement: string | null;
  has_sum: boolean;
}

export async function statisticOf(visit: Visit, id: string): Promise<Statistic | undefined> {
  return (await visit.send<Statistic[]>({ type: "recorder/get_statistics_metadata", statistic_ids: [id] }))[0];
}

export async function noSuchStatistic(visit: Visit, id: string): Promise<NotFoundError> {
  const all = await visit.send<Statistic[]>({ type: "recorder/get_statistics_metadata" });
  const candidates = all.map(({ statistic_id }): Candidate => [statistic_id]);
  const cure = "Only sensors with a state_class have them. For recorded states, leave out per.";
  return new NotFoundError(`${noSuch("sensor with statistics called", id, candidates)} ${cure}`);
}

/** Sums of decimal fractions trail digits that nobody measured. */
const rounded = (value: number) => Number(value.toFixed(6));

export async function readStatistics(visit: Visit, statistic: Statistic, period: Period, per: Step) {
  const { statistic_id, display_unit_of_measurement: unit, has_sum } = statistic;
  const clock = await visit.clock();
  const found = await period.ask<Record<string, Row[]>>(visit, ({ start_time, end_time }) => ({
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
    ...Object.fromEntries(
      FIGURES.flatMap((name) => (typeof row[name] === "number" ? [[name, rounded(row[name])]] : [])),
    ),
  });
  const change =
    has_sum && rows.length > 0 ? rounded(rows.reduce((sum, row) => sum + (row.change ?? 0), 0)) : undefined;
  return { entity_id: statistic_id, per, unit, change, ...period.list(rows, toRow) };
}
