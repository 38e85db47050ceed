import { existsSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { temporaryDirectory } from "./process.ts";

const MEMORY = "/dev/shm";

let parent: string | undefined;

/**
 * An empty data folder that lasts until this process ends, in memory where the system offers that. A daemon that meets
 * a new receiver saves its state dozens of times and waits for the disk each time, and nearly every test begins so.
 * A test of the state file itself takes a `temporaryDirectory`, which is on the disk.
 */
export function newDataFolder(): string {
  parent ??= temporaryDirectory("data", existsSync(MEMORY) ? MEMORY : undefined).path;
  return mkdtempSync(join(parent, "data-"));
}
