import { Worker } from "node:worker_threads";
import type { Played } from "./play.ts";
import type { Violation } from "./rules.ts";
import { headline } from "./story.ts";
import type { Report } from "./worker.ts";

/** Real time. A worker reports every deed, and the longest rest between two takes it well under a second. */
const SILENT_WORKER_MS = 30_000;

export interface RunOptions {
  firstSeed: number;
  /** Each seed is an hour, and the rest of its last episode. */
  hours: number;
  workers?: number;
  details?: number;
  frames?: boolean;
  /** No further seed is begun once this is true of a violation. */
  endsAt?(violation: Violation): boolean;
}

/** Resolves with the result of each seed that was played, in their order. */
export async function runModel({ firstSeed, hours, workers = 1, endsAt, ...telling }: RunOptions): Promise<Played[]> {
  const results: Played[] = [];
  let next = 0;

  async function work(): Promise<void> {
    let worker: Worker | undefined;
    while (next < hours) {
      const index = next++;
      worker ??= new Worker(new URL("worker.ts", import.meta.url), {
        workerData: { details: 16, frames: false, ...telling },
        resourceLimits: { maxOldGenerationSizeMb: 512 },
      });
      const played = await playIn(worker, firstSeed + index);
      results[index] = played;
      if (endsAt && played.violations.some(endsAt)) next = hours;
      if (played.violations.some(({ rule }) => rule === "runs")) {
        await worker.terminate();
        worker = undefined;
      }
    }
    await worker?.terminate();
  }

  await Promise.all(Array.from({ length: workers }, work));
  return results;
}

function playIn(worker: Worker, seed: number): Promise<Played> {
  return new Promise((resolve, reject) => {
    let ending = "";
    const end = (played: Played) => {
      clearTimeout(deadline);
      worker.off("message", hear).off("error", die);
      resolve(played);
    };
    const die = (cause: unknown) => {
      if (ending === "") {
        clearTimeout(deadline);
        return reject(new Error("The model did not start.", { cause }));
      }
      const story = `${headline("runs", seed)}\n${ending}\n!! ${Object(cause).stack ?? cause}`;
      end({ violations: [{ rule: "runs", seed, story }], simulatedMs: 0, requests: 0, ending });
    };
    const hear = (report: Report) => {
      deadline.refresh();
      if ("played" in report) end(report.played);
      else ending = report.progress;
    };
    const deadline = setTimeout(die, SILENT_WORKER_MS, "The virtual clock stands still: a loop never yields.");
    worker.on("message", hear).on("error", die).postMessage(seed);
  });
}
