// How many requests a receiver gets while nobody touches it.
import { setTimeout as sleep } from "node:timers/promises";
import type { Core } from "../../rig/core/core.ts";
import type { Simulator, StatePatch } from "../../simulator/index.ts";
import { withBuiltIn } from "./built-in.ts";
import { LoneDaemon } from "./lone-daemon.ts";
import { formatNumber, type Row, SAME_FOR_BOTH } from "./results.ts";

const CHART = "Requests to an untouched receiver, in a minute";
const MINUTE_MS = 60_000;
/** The daemon reads the rarest values once in this many minutes, so a shorter count could miss them. */
const MINUTES = 5;
/** A value that has changed is read more often for half a minute. */
const SETTLE_MS = 35_000;

const STANDBY: StatePatch = { main: { power: false }, zone2: { power: false } };
const PLAYING: StatePatch = { main: { source: "NET" }, zone2: { power: true, source: "NET" } };

export async function measureRequests(core: Core): Promise<Row[]> {
  // It asks the same whether or not the receiver pushes.
  const builtIn = (state: StatePatch) => withBuiltIn(core, { state }, ({ simulator }) => countAMinute(simulator, 1));
  const [standby, playing] = [builtIn(STANDBY), builtIn(PLAYING)];
  return Promise.all([
    row("standby, with pushes", 15, ours(STANDBY), standby),
    row("playing, with pushes", 60, ours(PLAYING), playing),
    row("standby, no pushes", 60, ours(STANDBY, { noPushes: true }), standby),
    row("playing, no pushes", 170, ours(PLAYING, { noPushes: true }), playing),
    row("playing, `poll_interval: 0`", 0, ours(PLAYING, { options: { poll_interval: 0 } })),
  ]);
}

function ours(state: StatePatch, { noPushes = false, options = {} } = {}): Promise<number> {
  const count = async ({ simulator }: LoneDaemon) => {
    simulator.remote(state);
    await sleep(SETTLE_MS);
    return countAMinute(simulator, MINUTES);
  };
  return LoneDaemon.with({ faults: { noPushes } }, count, options);
}

/** The mean of so many minutes from now. */
async function countAMinute(simulator: Simulator, minutes: number): Promise<number> {
  simulator.clearReceived();
  await sleep(minutes * MINUTE_MS);
  if (simulator.connections === 0) throw new Error("Nothing is connected to a receiver whose requests were counted.");
  return simulator.received.length / minutes;
}

async function row(condition: string, most: number, ...counts: [Promise<number>, Promise<number>?]): Promise<Row> {
  const [count, builtIn] = await Promise.all(counts);
  const label = condition.replace(/^./, (letter) => letter.toUpperCase());
  return {
    measure: `Requests a minute: ${condition}`,
    helpers: formatNumber(count, 1),
    integration: SAME_FOR_BOTH,
    target: { text: most > 0 ? `≤ ${most}` : "0", met: count <= most },
    ...(builtIn !== undefined && {
      builtIn: String(builtIn),
      bars: { chart: CHART, label, helpers: [count], integration: [count], builtIn: [builtIn] },
    }),
  };
}
