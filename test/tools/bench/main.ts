// `npm run bench`: AVR Bridge beside Core's own arcam_fmj, held against the targets in docs/performance.md.
import { loadavg } from "node:os";
import { parseArgs } from "node:util";
import { build } from "../../rig/build.ts";
import { measureAges } from "./age.ts";
import { Bridge } from "./bridge.ts";
import { setUpBuiltIn } from "./built-in.ts";
import { startCoreWithEntities } from "./crowd.ts";
import { measureMuteDuringHeldKey } from "./held-key.ts";
import { measureIdle } from "./idle.ts";
import { measureActions, measureOnly2F, measurePushes, measureStart, tryBuiltInOnly2F } from "./latency.ts";
import { measurePictures } from "./pictures.ts";
import { describeRun, publish } from "./publish.ts";
import { measureRequests } from "./requests.ts";
import { formatTable, isMissed, type Row } from "./results.ts";
import { measureUnpushed } from "./unpushed.ts";
import { measureUse } from "./use.ts";

/** In the order of the table. */
const MEASURES = ["action", "held", "2f", "push", "unpushed", "age", "start", "requests", "idle", "use", "pictures"];

function say(text: string): void {
  console.log(`${Math.round(process.uptime())} s: ${text}`);
}

function refuse(reason: string): never {
  console.error(`${reason}\nUsage: npm run bench [-- --write | --only ${MEASURES.join(",")}]`);
  process.exit(2);
}

const { values: flags } = parseArgs({ options: { only: { type: "string" }, write: { type: "boolean" } } });
const names = flags.only?.toLowerCase().split(",") ?? MEASURES;
const stranger = names.find((name) => !MEASURES.includes(name));
if (stranger !== undefined) refuse(`There is no measure called "${stranger}".`);
if (flags.only && flags.write)
  refuse("The published figures come from one whole run, so --write cannot go with --only.");
if (process.platform !== "linux") refuse("The benchmark needs Linux, for /proc and a second loopback address.");

const loads = loadavg().slice(0, 1);
setInterval(() => loads.push(...loadavg().slice(0, 1)), 5_000);

const results = new Map<string, Row[]>();

async function measure(name: string, work: () => Promise<Row[]>): Promise<void> {
  if (!names.includes(name)) return;
  say(`Measuring ${name}…`);
  results.set(name, await work());
  say(`Measured ${name}.`);
}

/** Starts nothing that none of the chosen measures needs. */
function needed<Part>(by: string[], start: () => Promise<Part>): Promise<Part> | undefined {
  return by.some((name) => names.includes(name)) ? start() : undefined;
}

say("Building AVR Bridge and starting Home Assistant…");
build();
// The two kinds of entity cannot share a Core.
const [helpersCore, integrationCore, largeCore] = await Promise.all([
  startCoreWithEntities(500),
  startCoreWithEntities(500, { hasBuiltIn: true }),
  needed(["idle"], () => startCoreWithEntities(5_000)),
]);
const bridges = {
  helpers: await Bridge.beside(helpersCore),
  integration: await Bridge.beside(integrationCore, { hasIntegration: true }),
};

// First, all at once, what mostly waits. The pictures and the 10,000 commands use the processor meanwhile.
const requests = measure("requests", () => measureRequests(integrationCore));
const pictures = measure("pictures", measurePictures);
const [builtIn, builtInOnly2FMs] = await Promise.all([
  needed(["action", "held", "push", "start"], () => setUpBuiltIn(integrationCore)),
  needed(["2f"], () => tryBuiltInOnly2F(integrationCore)),
  pictures,
  measure("use", measureUse),
  measure("unpushed", () => measureUnpushed(integrationCore)),
  measure("age", () => measureAges(integrationCore)),
  largeCore &&
    measure("idle", async () => {
      const inLargeHome = await Bridge.beside(largeCore);
      const rows = await measureIdle(bridges, inLargeHome, pictures);
      await inLargeHome.stop();
      inLargeHome.client.close();
      await largeCore.dispose();
      return rows;
    }),
]);

// Milliseconds count in these, so they go one by one.
if (builtIn) {
  // Idling leaves them as this would.
  if (!largeCore) await Promise.all([bridges.helpers.meet({}), bridges.integration.meet({})]);
  const contenders = { ...bridges, builtIn };
  await measure("action", () => measureActions(contenders));
  await measure("held", () => measureMuteDuringHeldKey(contenders));
  await measure("push", () => measurePushes(contenders));
  await measure("start", () => measureStart(contenders));
}
// Last, since it leaves a different receiver behind.
if (builtInOnly2FMs !== undefined) await measure("2f", () => measureOnly2F(bridges, builtInOnly2FMs));
await Promise.all([requests, bridges.helpers.stop(), bridges.integration.stop()]);
await Promise.all([helpersCore.dispose(), integrationCore.dispose()]);

const rows = MEASURES.flatMap((name) => results.get(name) ?? []);
const run = describeRun(loads);
console.log(`\n${formatTable(rows)}\n\nTimes are the median, with the 95th percentile in brackets.\n${run}`);
if (flags.write) publish(rows, run);
// The simulators and stand-ins live in this process, and end with it.
process.exit(rows.some(isMissed) ? 1 : 0);
