// What it costs to do nothing: requests to the receiver, memory and processor time.
import { setTimeout as sleep } from "node:timers/promises";
import type { Simulator } from "../../simulator/index.ts";
import type { Bridge } from "./bridge.ts";
import type { Contender } from "./contender.ts";
import { LoneDaemon } from "./lone-daemon.ts";
import { formatNumber, type Row, SAME_FOR_BOTH } from "./results.ts";
import { mainVolume } from "./stopwatch.ts";
import { processorMs, residentMiB } from "./usage.ts";

const SETTLE_MS = 15_000;
const MINUTE_MS = 60_000;
const CHART = "Requests to an idle receiver, in a minute";

export interface Homes {
  /** These two are in homes of 500 entities. */
  helpers: Bridge;
  integration: Bridge;
  builtIn: Contender;
  inLargeHome: Bridge;
}

interface Usage {
  memoryMiB: number;
  processorMs: number;
}

/**
 * For daemons that have not run yet. Everything idles in the same minute, so that whatever else the machine does hits
 * all alike. The second minute waits for `otherWork`, since it needs arcam_fmj and measures CPU.
 */
export async function measureIdle(
  { helpers, integration, builtIn, inLargeHome }: Homes,
  otherWork: Promise<unknown>,
): Promise<Row[]> {
  const idleAll = () => Promise.all([startAndIdle(helpers), startAndIdle(integration), startAndIdle(inLargeHome)]);
  const [[firstSmall, firstNative, firstLarge], unpushed, unpolled] = await Promise.all([
    idleAll(),
    LoneDaemon.start({ noPushes: true }),
    LoneDaemon.start({}, { poll_interval: 0 }),
    otherWork,
  ]);
  const [[small, native, large]] = await Promise.all([idleAll(), builtIn.meet({})]);

  const builtInRequests = requestsInLastMinute(builtIn.simulator);
  const rows = [
    requestsRow("with pushes", [helpers.simulator, integration.simulator], 15, builtInRequests),
    // It polls the same way whether or not the receiver pushes.
    requestsRow("no pushes", [unpushed.simulator], 60, builtInRequests),
    requestsRow("`poll_interval: 0`", [unpolled.simulator], 0),
    memoryRow("first start", firstSmall, firstNative),
    memoryRow("entities existing", small, native),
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

function requestsInLastMinute({ received, connections }: Simulator): number {
  if (connections === 0) throw new Error("Nothing is connected to a receiver whose requests were to be counted.");
  const since = Date.now() - MINUTE_MS;
  return received.filter(({ at }) => at > since).length;
}

function requestsRow(condition: string, [first, second]: [Simulator, Simulator?], most: number, builtIn?: number): Row {
  const [helpers, integration] = [requestsInLastMinute(first), requestsInLastMinute(second ?? first)];
  const label = condition.replace(/^./, (letter) => letter.toUpperCase());
  return {
    measure: `Idle requests a minute, ${condition}`,
    helpers: String(helpers),
    integration: second ? String(integration) : SAME_FOR_BOTH,
    target: { text: most > 0 ? `≤ ${most}` : "0", met: Math.max(helpers, integration) <= most },
    ...(builtIn !== undefined && {
      builtIn: String(builtIn),
      bars: { chart: CHART, label, helpers: [helpers], integration: [integration], builtIn: [builtIn] },
    }),
  };
}

function memoryRow(condition: string, helpers: Usage, integration: Usage): Row {
  return {
    measure: `Idle memory, ${condition}`,
    helpers: `${formatNumber(helpers.memoryMiB, 1)} MiB`,
    integration: `${formatNumber(integration.memoryMiB, 1)} MiB`,
    builtIn: "part of Core",
    target: { text: "≤ 85 MiB", met: helpers.memoryMiB <= 85 },
    integrationTarget: { text: "≤ helpers", met: integration.memoryMiB <= helpers.memoryMiB },
  };
}

function homesRow(what: string, large: number, small: number, unit: string): Row {
  const percent = (large / small - 1) * 100;
  const difference = `${percent < 0 ? "" : "+"}${formatNumber(percent, 1)}%`;
  return {
    measure: `5,000 entities against 500: ${what}`,
    helpers: `${formatNumber(large, 1)} against ${formatNumber(small, 1)} ${unit}, ${difference}`,
    target: { text: "within 10%", met: Math.abs(percent) <= 10 },
  };
}
