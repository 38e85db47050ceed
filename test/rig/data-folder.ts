import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { temporaryDirectory } from "./process.ts";

let parent: string | undefined;

/**
 * An empty data folder that lasts until this process ends, in memory where the system offers that. A daemon that meets
 * a new receiver saves its state dozens of times and waits for the disk each time, and nearly every test begins so.
 * A test of the state file itself takes a `temporaryDirectory`, which is on the disk.
 */
export function newDataFolder(): string {
  parent ??= newParent().path;
  return mkdtempSync(join(parent, "data-"));
}

function newParent() {
  try {
    return temporaryDirectory("data", "/dev/shm");
  } catch {
    // macOS has no such folder, and a sandbox may not let us write there.
    return temporaryDirectory("data");
  }
}
