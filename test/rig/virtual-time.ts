// A clock that jumps from one timer to the next, so that the engine runs with the waits that ship at no cost in time.

import { setImmediate as nextTurn } from "node:timers/promises";
import { install } from "@sinonjs/fake-timers";

/** Far more than any honest turn of the event loop needs. */
const MOST_LOOKS_AT_THE_CLOCK = 1_000_000;

export interface VirtualTime {
  /** Rejects when a timer throws, or when the code under test runs away. The clock then stands still. */
  readonly ended: Promise<void>;
  /** Gives the real clock back. */
  stop(): void;
}

/**
 * Replaces the global timers, `Date` and `performance`, and runs them in the background from 0.
 * The clock does not wait for real I/O, so nothing under it may use a socket.
 */
export function startVirtualTime({ limitMs }: { limitMs: number }): VirtualTime {
  const clock = install({
    now: Date.UTC(2026, 0, 1),
    toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "Date", "performance"],
    shouldClearNativeTimers: true,
  });
  const startedAt = clock.now;
  let running = true;
  let looks = 0;
  let spin: Error | undefined;

  // As in Node, a timer takes at least 1 ms. The library would let a loop of shorter ones hold the clock still.
  const setTimer = clock.setTimeout;
  clock.setTimeout = (action, ms, ...rest) => setTimer(action, Math.max(1, ms || 0), ...rest);
  // No timer can end a loop that never yields, but such a loop nearly always looks at the clock.
  performance.now = () => {
    if (++looks <= MOST_LOOKS_AT_THE_CLOCK) return clock.now - startedAt;
    looks = 0;
    spin = new Error("A loop keeps looking at the clock and never yields.");
    throw spin;
  };

  async function run(): Promise<void> {
    // A real turn of the event loop after each timer lets every promise that it settled run its course.
    for (await nextTurn(); running; await nextTurn()) {
      if (spin) throw spin;
      if (clock.now - startedAt > limitMs) throw new Error(`Still running after ${limitMs / 1000} virtual seconds.`);
      looks = 0;
      clock.next();
    }
  }

  return {
    ended: run(),
    stop() {
      running = false;
      // The library has noted on its own function how to put the real one back.
      clock.setTimeout = setTimer;
      clock.uninstall();
    },
  };
}
