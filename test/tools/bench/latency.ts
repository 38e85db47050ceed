// How long it takes until Home Assistant shows a change: after an action, a push, or a start.
import { CoreError } from "../../rig/core/client.ts";
import type { Core } from "../../rig/core/core.ts";
import { applyPatch } from "../../simulator/state.ts";
import type { Bridges } from "./bridge.ts";
import { withBuiltIn } from "./built-in.ts";
import { type Contender, type Contenders, ROUND_TRIP_MS } from "./contender.ts";
import { formatNumber, formatTimes, median, p95, type Row, type Samples } from "./results.ts";
import { inTurns } from "./samples.ts";
import { byAction, byRemote, formatOnlyTry, mainMute, mainVolume, timeUntilShown, zone2Power } from "./stopwatch.ts";

const CHART = "Time until Home Assistant shows it, in ms";
/** arcam_fmj can take seconds for each sample. */
const BUDGET_MS = 15_000;
/** A zone that has come on is read for about so long, and an action in that time waits for the frame in flight. */
const READING_A_ZONE_MS = 800;
const ONLY_2F = { only2F: true };

export async function measureActions(contenders: Contenders): Promise<Row[]> {
  const power = await inTurns(
    contenders,
    { count: 40, longestPauseMs: 400, restMs: READING_A_ZONE_MS, budgetMs: 2 * BUDGET_MS },
    byAction(zone2Power),
  );
  // Zone 2 starts off. On and off are kept apart, because arcam_fmj takes an off for granted and waits for an on.
  const everyOther = (first: number) =>
    Object.fromEntries(
      Object.entries(power).map(([name, times]) => [name, times.filter((_, turn) => turn % 2 === first)]),
    ) as Samples;
  const turns = { count: 30, longestPauseMs: 200, budgetMs: BUDGET_MS };
  return [
    actionRow("Zone 2 on", everyOther(0)),
    actionRow("Zone 2 off", everyOther(1)),
    actionRow("volume", await inTurns(contenders, turns, byAction(mainVolume))),
    actionRow("mute", await inTurns(contenders, turns, byAction(mainMute))),
  ];
}

function actionRow(name: string, times: Samples): Row {
  const ratio = (ours: number[]) => median(ours) / median(times.builtIn);
  const format = (ours: number[]) => `${formatTimes(ours)}, ${formatNumber(ratio(ours), 2)} times`;
  const isWithin = (ours: number[], most: number) => Number.isFinite(median(times.builtIn)) && ratio(ours) <= most;
  return {
    measure: `Action to state: ${name}`,
    helpers: format(times.helpers),
    integration: format(times.integration),
    builtIn: formatTimes(times.builtIn),
    target: { text: "median ≤ 1.1 times", met: isWithin(times.helpers, 1.1) && isWithin(times.integration, 1.1) },
    bars: { chart: CHART, label: `Action: ${name}`, ...times },
  };
}

export async function measurePushes(contenders: Contenders): Promise<Row[]> {
  const times = await inTurns(
    contenders,
    { count: 60, longestPauseMs: 100, budgetMs: BUDGET_MS },
    byRemote(mainVolume),
  );
  return [
    {
      measure: "Remote to state, with pushes: volume",
      helpers: formatTimes(times.helpers),
      integration: formatTimes(times.integration),
      builtIn: formatTimes(times.builtIn),
      target: { text: "p95 ≤ 25 ms", met: p95(times.helpers) <= 25 },
      integrationTarget: { text: "≤ 10 ms", met: p95(times.integration) <= 10 },
    },
  ];
}

export async function measureStart(contenders: Contenders): Promise<Row[]> {
  const times = await inTurns(contenders, { count: 5, longestPauseMs: 300, budgetMs: BUDGET_MS }, startOnce);
  return [
    {
      measure: "Start to a right state, entities existing",
      helpers: formatTimes(times.helpers),
      integration: formatTimes(times.integration),
      builtIn: `${formatTimes(times.builtIn)}, a reload`,
      target: { text: "p95 ≤ 1,500 ms", met: p95(times.helpers) <= 1_500 && p95(times.integration) <= 1_500 },
    },
  ];
}

async function startOnce(contender: Contender): Promise<number> {
  const start = await contender.prepareStart();
  // Unannounced, so that only reading the receiver gives the right state.
  const change = zone2Power(contender);
  applyPatch(contender.simulator.state, change.patch);
  return timeUntilShown(contender, change, start);
}

/** This mostly waits. It gives NaN if the action fails. */
export function tryBuiltInOnly2F(core: Core): Promise<number> {
  const failed = (error: unknown) => (error instanceof CoreError ? Number.NaN : Promise.reject(error));
  return withBuiltIn(core, { faults: ONLY_2F }, (builtIn) => byAction(zone2Power)(builtIn).catch(failed));
}

export async function measureOnly2F(bridges: Bridges, builtInMs: number): Promise<Row[]> {
  await Promise.all(Object.values(bridges).map((bridge) => bridge.meet(ONLY_2F)));
  const times = await inTurns(bridges, { count: 20, longestPauseMs: 400 }, byAction(zone2Power));
  const roundTrips = (samples: number[]) => median(samples) / ROUND_TRIP_MS;
  const format = (samples: number[]) => `${formatTimes(samples)}, ${formatNumber(roundTrips(samples), 1)} round trips`;
  return [
    {
      measure: "Action to state: Zone 2 power, only 0x2F answered",
      helpers: format(times.helpers),
      integration: format(times.integration),
      builtIn: Number.isNaN(builtInMs) ? "the action fails" : formatOnlyTry(builtInMs),
      target: { text: "median ≤ 4 round trips", met: Object.values(times).every((one) => roundTrips(one) <= 4) },
    },
  ];
}
