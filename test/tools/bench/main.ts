// `npm run bench`: AVR Bridge beside Core's own arcam_fmj, held against the targets in docs/performance.md.
import { loadavg } from "node:os";
import { parseArgs } from "node:util";
import { build } from "../../rig/build.ts";
import { Bridge } from "./bridge.ts";
import { setUpBuiltIn } from "./built-in.ts";
import { startCoreWithEntities } from "./crowd.ts";
import { measureIdle } from "./idle.ts";
import { measureActions, measureOnly2F, measureRemote, measureStart, type Pair } from "./latency.ts";
import { measurePictures } from "./pictures.ts";
import { describeRun, publish } from "./publish.ts";
import { formatTable, type Row } from "./results.ts";

/** In the order of the table. */
const MEASURES: Record<string, (pair: Pair & { bridge: Bridge }) => Promise<Row[]>> = {
  action: measureActions,
  "2f": measureOnly2F,
  remote: measureRemote,
  start: measureStart,
  async idle(pair) {
    const core = await startCoreWithEntities(5_000);
    const inLargeHome = await Bridge.beside(core);
    const rows = await measureIdle({ ...pair, inLargeHome });
    await inLargeHome.stop();
    inLargeHome.client.close();
    await core.dispose();
    return rows;
  },
  pictures: measurePictures,
};

function refuse(reason: string): never {
  console.error(`${reason}\nUsage: npm run bench [-- --write | --only ${Object.keys(MEASURES).join(",")}]`);
  process.exit(2);
}

const { values: flags } = parseArgs({ options: { only: { type: "string" }, write: { type: "boolean" } } });
const names = flags.only?.toLowerCase().split(",") ?? Object.keys(MEASURES);
const stranger = names.find((name) => !Object.hasOwn(MEASURES, name));
if (stranger !== undefined) refuse(`There is no measure called "${stranger}".`);
if (flags.only && flags.write)
  refuse("The published figures come from one whole run, so --write cannot go with --only.");
if (process.platform !== "linux") refuse("The benchmark needs Linux, for /proc and a second loopback address.");

const loads = loadavg().slice(0, 1);
setInterval(() => loads.push(...loadavg().slice(0, 1)), 5_000);

console.log("Building AVR Bridge, starting Home Assistant and setting up arcam_fmj…");
build();
const core = await startCoreWithEntities(500);
const pair = { bridge: await Bridge.beside(core), builtIn: await setUpBuiltIn(core) };

const rows: Row[] = [];
for (const [name, measure] of Object.entries(MEASURES).filter(([name]) => names.includes(name))) {
  console.log(`Measuring ${name}…`);
  rows.push(...(await measure(pair)));
}
await pair.bridge.stop();
await core.dispose();

const run = describeRun(loads);
console.log(`\n${formatTable(rows)}\n\nTimes are the median, with the 95th percentile in brackets.\n${run}`);
if (flags.write) publish(rows, run);
// The simulators and stand-ins live in this process, and end with it.
process.exit(rows.some(({ target }) => target?.met === false) ? 1 : 0);
