// What a process uses, from Linux's /proc.
import { readdirSync, readFileSync } from "node:fs";

export function residentMiB(pid: number): number {
  return Number(/^VmRSS:\s+(\d+) kB/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
}

/** Of all threads, from the scheduler's nanoseconds: the usual ticks of 10 ms are too coarse for an idle process. */
export function processorMs(pid: number): number {
  const nanosecondsOf = (thread: string) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"), 10);
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + nanosecondsOf(thread), 0) / 1e6;
}
