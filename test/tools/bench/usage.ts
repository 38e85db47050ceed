// What a process uses, from Linux's /proc.
import { readdirSync, readFileSync } from "node:fs";

const MOST_MEMORY_MIB = 85;

export function memoryTarget(...readingsMiB: number[]) {
  return { text: `≤ ${MOST_MEMORY_MIB} MiB`, met: Math.max(...readingsMiB) <= MOST_MEMORY_MIB };
}

export function residentMiB(pid: number): number {
  return statusMiB(pid, "VmRSS");
}

/** The most that it has held since it started. */
export function peakMiB(pid: number): number {
  return statusMiB(pid, "VmHWM");
}

function statusMiB(pid: number | string, field: string): number {
  return (
    Number(new RegExp(`^${field}:\\s+(\\d+) kB`, "m").exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024
  );
}

/** With its children, and what they share counted once. */
export function familyMiB(pid: number): number {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g) ?? [];
  return children.reduce((sum, child) => sum + privateMiB(child), residentMiB(pid));
}

function privateMiB(pid: string): number {
  try {
    return statusMiB(pid, "RssAnon") || 0;
  } catch {
    // It has just ended.
    return 0;
  }
}

/** Of all threads, from the scheduler's nanoseconds: the usual ticks of 10 ms are too coarse for an idle process. */
export function processorMs(pid: number): number {
  const nanosecondsOf = (thread: string) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"), 10);
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + nanosecondsOf(thread), 0) / 1e6;
}
