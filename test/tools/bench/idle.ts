// What it costs to do nothing: requests to the receiver, memory and processor time.
import { setTimeout as sleep } from "node:timers/promises";
import type { Faults } from "../../simulator/index.ts";
import { type Simulator, startSimulator } from "../../simulator/index.ts";
import { type Bridge, spawnDaemonOn } from "./bridge.ts";
import { type Contender, ROUND_TRIP_MS } from "./contender.ts";
import { formatNumber, type Row } from "./results.ts";
import { mainVolume } from "./stopwatch.ts";
import { processorMs, residentMiB } from "./usage.ts";

const SETTLE_MS = 15_000;
const MINUTE_MS = 60_000;
const PANEL = "Requests to an idle receiver, in a minute";

export interface Homes {
  /** In the home of 500 entities, which has `builtIn` too. */
  bridge: Bridge;
  builtIn: Contender;
  inLargeHome: Bridge;
}

interface Usage {
  memoryMiB: number;
  processorMs: number;
}

/** Everything idles in the same minute, so that whatever else the machine does hits all alike. */
export async function measureIdle({ bridge, builtIn, inLargeHome }: Homes): Promise<Row[]> {
  await Promise.all([bridge.uninstall(), inLargeHome.uninstall()]);
  const [firstSmall, firstLarge] = await Promise.all([startAndIdle(bridge), startAndIdle(inLargeHome)]);

  // Two daemons cannot share one Core, and polling does not depend on having one.
  const unpushed = await startAlone({ noPushes: true }, {});
  const unpolled = await startAlone({}, { poll_interval: 0 });
  const [small, large] = await Promise.all([startAndIdle(bridge), startAndIdle(inLargeHome), builtIn.meet({})]);

  const builtInRequests = requestsInLastMinute(builtIn.simulator);
  const rows = [
    requestsRow("with pushes", bridge.simulator, 15, builtInRequests),
    // It polls the same way whether or not the receiver pushes.
    requestsRow("no pushes", unpushed.simulator, 60, builtInRequests),
    requestsRow("`poll_interval: 0`", unpolled.simulator, 0),
    memoryRow("first start", firstSmall),
    memoryRow("helpers existing", small),
    homesRow("memory, first start", firstLarge.memoryMiB, firstSmall.memoryMiB, "MiB"),
    homesRow("memory, helpers existing", large.memoryMiB, small.memoryMiB, "MiB"),
    homesRow("CPU a minute, helpers existing", large.processorMs, small.processorMs, "ms"),
  ];
  await Promise.all([unpushed.stop(), unpolled.stop()]);
  return rows;
}

async function startAndIdle(bridge: Bridge): Promise<Usage> {
  await bridge.meet({});
  // Shows the daemon that this receiver pushes.
  bridge.simulator.remote(mainVolume(bridge).patch);
  await sleep(SETTLE_MS);
  const before = processorMs(bridge.pid);
  await sleep(MINUTE_MS);
  return { memoryMiB: residentMiB(bridge.pid), processorMs: processorMs(bridge.pid) - before };
}

async function startAlone(faults: Faults, options: Record<string, unknown>) {
  const simulator = await startSimulator({ latencyMs: ROUND_TRIP_MS, faults });
  const daemon = await spawnDaemonOn(simulator, { options });
  return { simulator, stop: () => daemon.stop().then(() => simulator.stop()) };
}

function requestsInLastMinute({ received, connections }: Simulator): number {
  if (connections === 0) throw new Error("Nothing is connected to a receiver whose requests were to be counted.");
  const since = Date.now() - MINUTE_MS;
  return received.filter(({ at }) => at > since).length;
}

function requestsRow(condition: string, simulator: Simulator, most: number, builtIn?: number): Row {
  const requests = requestsInLastMinute(simulator);
  const label = condition.replace(/^./, (letter) => letter.toUpperCase());
  return {
    measure: `Idle requests a minute, ${condition}`,
    bridge: String(requests),
    target: { text: most > 0 ? `≤ ${most}` : "0", met: requests <= most },
    ...(builtIn !== undefined && {
      builtIn: String(builtIn),
      bars: { panel: PANEL, label, bridge: [requests], builtIn: [builtIn] },
    }),
  };
}

function memoryRow(condition: string, { memoryMiB }: Usage): Row {
  return {
    measure: `Idle memory, ${condition}`,
    bridge: `${formatNumber(memoryMiB, 1)} MiB`,
    builtIn: "part of Core",
    target: { text: "≤ 85 MiB", met: memoryMiB <= 85 },
  };
}

function homesRow(what: string, large: number, small: number, unit: string): Row {
  const percent = (large / small - 1) * 100;
  const difference = `${percent < 0 ? "" : "+"}${formatNumber(percent, 1)}%`;
  return {
    measure: `5,000 entities against 500: ${what}`,
    bridge: `${formatNumber(large, 1)} against ${formatNumber(small, 1)} ${unit}, ${difference}`,
    target: { text: "within 10%", met: Math.abs(percent) <= 10 },
  };
}
