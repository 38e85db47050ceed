import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, machine, totalmem, type } from "node:os";
import { LATEST_CORE } from "../../rig/core/core.ts";
import { projectPath } from "../../rig/paths.ts";
import { drawPlot } from "./plot.ts";
import { formatNumber, formatTable, type Row } from "./results.ts";

const FIGURES = /(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)/s;

export function describeRun(loads: number[]): string {
  const day = new Date().toISOString().slice(0, 10);
  const hardware = `${availableParallelism()} cores of an ${cpus()[0]?.model}, ${formatNumber(totalmem() / 2 ** 30)} GiB`;
  const [before = 0] = loads;
  return (
    `Measured on ${day} with Home Assistant ${LATEST_CORE} and Node ${process.versions.node}, on ${type()} ${machine()}: ` +
    `${hardware}.\nThe load average was ${formatNumber(before, 2)} before the run, and at most ` +
    `${formatNumber(Math.max(...loads), 2)} during it.`
  );
}

/** Rewrites the figures and the plot of docs/performance.md, and leaves its text alone. */
export function publish(rows: Row[], run: string): void {
  const path = projectPath("docs/performance.md");
  const page = readFileSync(path, "utf8");
  if (!FIGURES.test(page)) throw new Error(`${path} has lost the comments around its figures.`);
  writeFileSync(path, page.replace(FIGURES, `\n${formatTable(rows)}\n\n${run}\n\n`));
  writeFileSync(projectPath("docs/images/performance.svg"), drawPlot(rows.flatMap(({ bars }) => bars ?? [])));
}
