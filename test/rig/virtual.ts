// The rig of receiver.ts in virtual time: the waits that ship, a pipe in memory, and a clock that runs by itself.

import { onTestFinished } from "vitest";
import { COMMAND_TIMING } from "../../src/receiver/commands/timing.ts";
import { DEFAULT_TIMING } from "../../src/receiver/link/timing.ts";
import { openPipe, openPipePort } from "./pipe.ts";
import { rigOn } from "./receiver.ts";
import { startVirtualTime } from "./virtual-time.ts";
import * as wait from "./wait.ts";

const WAIT_MS = 2 * 60_000;
const LONGEST_TEST_MS = 48 * 3_600_000;

let runaway: Promise<void> | undefined;

/** Starts this test's clock, unless it runs already. Everything else here does so by itself. */
export function useVirtualTime(): void {
  if (runaway) return;
  const time = startVirtualTime({ limitMs: LONGEST_TEST_MS });
  const ended = time.ended;
  runaway = ended;
  // The test fails with the reason in its next wait, or else at its end.
  ended.catch(() => {});
  onTestFinished(() => {
    runaway = undefined;
    time.stop();
    return ended;
  });
}

function onTheClock<T>(start: () => Promise<T>): Promise<T> {
  useVirtualTime();
  const waiting = start();
  return new Promise((resolve, reject) => {
    waiting.then(resolve, reject);
    runaway?.catch(reject);
  });
}

export const sleep = (ms: number) => onTheClock(() => wait.sleep(ms));

export const waitFor: typeof wait.waitFor = (condition, options) =>
  onTheClock(() => wait.waitFor(condition, { timeoutMs: WAIT_MS, ...options }));

export const { simulatorForTest, wireUp, connected } = rigOn({
  prepare: useVirtualTime,
  waitFor,
  simulator: { latencyMs: 75, openPort: openPipePort },
  receiver: { pollIntervalMs: 2000, timing: { ...DEFAULT_TIMING, ...COMMAND_TIMING }, openTransport: openPipe },
});
