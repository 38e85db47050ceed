// `npm run soak`: many commands through a real Core while everything around the daemon breaks. See docs/soak.md.
import { parseArgs } from "node:util";
import { messageOf } from "../../../src/support/errors.ts";
import { build } from "../../rig/build.ts";
import { withDeadline } from "../../rig/wait.ts";
import { House } from "./house.ts";
import { Soak } from "./soak.ts";

/** About twice what a run takes. */
const timeLimitMs = (commands: number) => 660_000 + 40 * commands;

const { values: flags } = parseArgs({
  options: {
    commands: { type: "string", default: "10000" },
    integration: { type: "boolean", default: false },
    seed: { type: "string", default: String(Date.now() % 1e9) },
  },
});
const commands = Number(flags.commands);
if (!Number.isInteger(commands) || commands < 1) {
  console.error("--commands takes a whole number above 0.");
  process.exit(2);
}

console.log(`${commands} commands from seed ${flags.seed}, with ${flags.integration ? "the integration" : "helpers"}…`);
build();
const house = new House({ hasIntegration: flags.integration });
let passed = false;
try {
  await house.start();
  const soak = new Soak(house, commands, flags.seed);
  await withDeadline(soak.run(), { timeoutMs: timeLimitMs(commands), what: "the soak to end" });
  passed = soak.referee.failures.length === 0;
} catch (error) {
  console.error(`FAILED: ${messageOf(error)}`);
  console.error(`The daemon's last lines:\n${house.daemon?.output().split("\n").slice(-20).join("\n")}`);
} finally {
  await house.stop();
}
console.log(`${passed ? "Every check held" : "The soak failed"}, in ${Math.round(process.uptime())} s.`);
// A run that was cut short may still be waiting for something.
process.exit(passed ? 0 : 1);
