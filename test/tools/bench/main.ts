// `npm run bench`: AVR Bridge beside Core's own arcam_fmj, held against the targets in docs/performance.md.
import { loadavg } from "node:os";
import { parseArgs } from "node:util";
import { build } from "../../rig/build.ts";
import { Bridge } from "./bridge.ts";
import { setUpBuiltIn } from "./built-in.ts";
import { startCoreWithEntities } from "./crowd.ts";
import { measureIdle } from "./idle.ts";
import { measureActions, measureOnly2F, measurePushes, measureStart, meetAll } from "./latency.ts";
import { measurePictures } from "./pictures.ts";
import { describeRun, publish } from "./publish.ts";
import { formatTable, isMissed, type Row } from "./results.ts";
import { measureUnpushed, tryBuiltInUnpushed } from "./unpushed.ts";

/** In the order of the table. */
const MEASURES = ["action", "2f", "push", "unpushed", "start", "idle", "pictures"];
/** Milliseconds count in these, so each has the machine to itself. The last leaves a different receiver behind. */
const TIMED = { action: measureActions, push: measurePushes, start: measureStart, "2f": measureOnly2F };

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

say("Building AVR Bridge, starting Home Assistant and setting up arcam_fmj…");
build();
// The two kinds of entity cannot share a Core.
const [helpersCore, integrationCore, largeCore] = await Promise.all([
  startCoreWithEntities(500),
  startCoreWithEntities(500, { hasBuiltIn: true }),
  names.includes("idle") ? startCoreWithEntities(5_000) : undefined,
]);
// The pictures are the only hard work among the parts that wait, so they start while arcam_fmj is set up.
const pictures = measure("pictures", measurePictures);
const contenders = {
  helpers: await Bridge.beside(helpersCore),
  integration: await Bridge.beside(integrationCore, { hasIntegration: true }),
  builtIn: await setUpBuiltIn(integrationCore),
};

const builtInTries = names.includes("unpushed") ? tryBuiltInUnpushed(contenders.builtIn) : undefined;
await Promise.all([
  pictures,
  builtInTries && measure("unpushed", () => measureUnpushed(builtInTries)),
  largeCore &&
    measure("idle", async () => {
      const inLargeHome = await Bridge.beside(largeCore);
      const rows = await measureIdle({ ...contenders, inLargeHome }, Promise.all([pictures, builtInTries]));
      await inLargeHome.stop();
      inLargeHome.client.close();
      await largeCore.dispose();
      return rows;
    }),
]);

// Idling leaves them as this would.
if (!largeCore) await meetAll(contenders, {});
for (const [name, work] of Object.entries(TIMED)) await measure(name, () => work(contenders));
await Promise.all([contenders.helpers.stop(), contenders.integration.stop()]);
await Promise.all([helpersCore.dispose(), integrationCore.dispose()]);

const rows = MEASURES.flatMap((name) => results.get(name) ?? []);
const run = describeRun(loads);
console.log(`\n${formatTable(rows)}\n\nTimes are the median, with the 95th percentile in brackets.\n${run}`);
if (flags.write) publish(rows, run);
// The simulators and stand-ins live in this process, and end with it.
process.exit(rows.some(isMissed) ? 1 : 0);
