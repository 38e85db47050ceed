import type { Contenders } from "./contender.ts";

/** For what the daemon does whichever kind of entity it has. */
export const SAME_FOR_BOTH = "the same";

interface Target {
  text: string;
  met: boolean;
}

/** One line of the table. */
export interface Row {
  measure: string;
  helpers: string;
  integration?: string;
  builtIn?: string;
  target?: Target;
  /** Where the integration is held to more. */
  integrationTarget?: Target;
  bars?: Bars;
}

export type Samples = Record<keyof Contenders, number[]>;

/** A group of bars in the plot. Each is drawn from the median and the 95th percentile of its samples. */
export interface Bars extends Samples {
  chart: string;
  label: string;
}

export const isMissed = ({ target, integrationTarget }: Row) =>
  target?.met === false || integrationTarget?.met === false;

function verdictOf(row: Row): string {
  if (!row.target) return "";
  if (!isMissed(row)) return "met";
  return row.target.met ? "**missed** by the integration" : "**missed**";
}

/** By nearest rank, so it is always a value that was seen. */
function percentile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(share * samples.length) - 1] ?? Number.NaN;
}

export const median = (samples: number[]) => percentile(samples, 0.5);
export const p95 = (samples: number[]) => percentile(samples, 0.95);

export function formatNumber(value: number, decimals = 0): string {
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** A sample that never arrived is infinite. */
export function formatTimes(samples: number[]): string {
  const format = (ms: number) => (Number.isFinite(ms) ? formatNumber(ms, ms < 100 ? 1 : 0) : "never");
  if (median(samples) === Number.POSITIVE_INFINITY) return "never";
  return `${format(median(samples))} ms (${format(p95(samples))})`;
}

/** For times that were taken on a daemon without a Core. */
export function daemonTimesRow(measure: string, times: number[], mostMs: number): Row {
  return {
    measure,
    helpers: formatTimes(times),
    integration: SAME_FOR_BOTH,
    target: { text: `p95 ≤ ${formatNumber(mostMs)} ms`, met: p95(times) <= mostMs },
  };
}

/** Markdown, padded so that it reads in a terminal too. */
export function formatTable(rows: Row[]): string {
  const head = ["Measure", "Helpers", "Integration", "`arcam_fmj`", "Target", "Verdict"];
  const body = rows.map((row) => {
    const { measure, helpers, integration = "", builtIn = "", target, integrationTarget } = row;
    const stricter = integrationTarget ? `; integration ${integrationTarget.text}` : "";
    return [measure, helpers, integration, builtIn, (target?.text ?? "") + stricter, verdictOf(row)];
  });
  const widths = head.map((_, column) => Math.max(...[head, ...body].map((cells) => cells[column]?.length ?? 0)));
  return [head, widths.map((width) => "-".repeat(width)), ...body]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(" | ")} |`)
    .join("\n");
}
