// Loaded into the daemon with --import. On SIGUSR2 it prints what the process holds.
// Plain JavaScript, because stripping types would add to the memory that it measures.
import { createHook } from "node:async_hooks";
import { readdirSync } from "node:fs";
import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

// Node's own lists of what is active leave out whatever is unref'd.
const timers = new Map();
createHook({
  init: (id, type, _, timer) => type === "Timeout" && timers.set(id, timer._idleTimeout),
  destroy: (id) => timers.delete(id),
  trackPromises: false,
}).enable();

/** Machine code, bytecode and deoptimisation data, which come and go as V8 pleases. */
const CODE_SPACES = /code|trusted/;

function dataBytes() {
  // An ordinary collection keeps V8's caches, and what they hold on to.
  collectGarbage({ type: "major", execution: "sync", flavor: "last-resort" });
  const spaces = getHeapSpaceStatistics().filter(({ space_name }) => !CODE_SPACES.test(space_name));
  return spaces.reduce((sum, { space_used_size }) => sum + space_used_size, 0);
}

process.on("SIGUSR2", () => {
  const [heapKiB, residentKiB] = [dataBytes(), process.memoryUsage.rss()].map((bytes) => Math.round(bytes / 1024));
  const handles = readdirSync("/dev/fd").length;
  console.log(
    `probe ${JSON.stringify({ heapKiB, residentKiB, handles, timers: timers.size, timersMs: [...timers.values()] })}`,
  );
});
