// Loaded into the daemon with --import. On SIGUSR2 it prints what the process holds.
// Plain JavaScript, because stripping types would add to the memory that it measures.
import { createHook } from "node:async_hooks";
import { readdirSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

// Node's own lists of what is active leave out whatever is unref'd.
const timers = new Set();
createHook({
  init: (id, type) => type === "Timeout" && timers.add(id),
  destroy: (id) => timers.delete(id),
  trackPromises: false,
}).enable();

process.on("SIGUSR2", () => {
  collectGarbage();
  const { heapUsed, rss } = process.memoryUsage();
  const [heapKiB, residentKiB] = [heapUsed, rss].map((bytes) => Math.round(bytes / 1024));
  const handles = readdirSync("/dev/fd").length;
  console.log(`probe ${JSON.stringify({ heapKiB, residentKiB, handles, timers: timers.size })}`);
});
