// What it costs to do nothing: memory and processor time.
import { setTimeout as sleep } from "node:timers/promises";
import type { Bridge, Bridges } from "./bridge.ts";
import { formatNumber, type Row } from "./results.ts";
import { mainVolume } from "./stopwatch.ts";
import { memoryTarget, processorMs, residentMiB } from "./usage.ts";

const SETTLE_MS = 10_000;
const MINUTE_MS = 60_000;

interface Usage {
  memoryMiB: number;
  processorMs: number;
}

/**
 * For daemons that have not run yet. Everything idles in the same minute, so that whatever else the machine does hits
 * all alike. The second minute measures CPU, so it waits for `pictures`, whose load comes in bursts.
 */
export async function measureIdle(
  { helpers, integration }: Bridges,
  inLargeHome: Bridge,
  pictures: Promise<unknown>,
): Promise<Row[]> {
  const idleAll = () => Promise.all([startAndIdle(helpers), startAndIdle(integration), startAndIdle(inLargeHome)]);
  const [[firstSmall, firstNative, firstLarge]] = await Promise.all([idleAll(), pictures]);
  const [small, native, large] = await idleAll();
  return [
    memoryRow("first start", firstSmall, firstNative),
    memoryRow("entities existing", small, native),
    homesRow("memory, first start", firstLarge.memoryMiB, firstSmall.memoryMiB, "MiB"),
    homesRow("memory, helpers existing", large.memoryMiB, small.memoryMiB, "MiB"),
    homesRow("CPU a minute, helpers existing", large.processorMs, small.processorMs, "ms"),
  ];
}

async function startAndIdle(bridge: Bridge): Promise<Usage> {
  await bridge.meet({});
  // Shows the daemon that this receiver pushes.
  bridge.simulator.remote(mainVolume(bridge).patch);
  await sleep(SETTLE_MS);
  const before = processorMs(bridge.daemon.pid);
  await sleep(MINUTE_MS);
  return { memoryMiB: residentMiB(bridge.daemon.pid), processorMs: processorMs(bridge.daemon.pid) - before };
}

function memoryRow(condition: string, helpers: Usage, integration: Usage): Row {
  return {
    measure: `Idle memory, ${condition}`,
    helpers: `${formatNumber(helpers.memoryMiB, 1)} MiB`,
    integration: `${formatNumber(integration.memoryMiB, 1)} MiB`,
    builtIn: "part of Core",
    target: memoryTarget(helpers.memoryMiB),
    integrationTarget: memoryTarget(integration.memoryMiB),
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
