// A large picture takes seconds and hundreds of MiB, and a process keeps much of what it once had, even for a thread
// that has ended. So each picture is fetched and scaled by a process of its own, and the daemon sees only the result.
import { fork } from "node:child_process";
import { on } from "node:events";
import { extname } from "node:path";
import { CoreError } from "../../../../home-assistant/core/errors.ts";
import { ImageAnswer } from "../../../frame/tool.ts";
import type { PictureOrder, PictureReport } from "./picture-process.ts";

/** It lies beside this file, both in the source and in the build. */
const PROGRAM = new URL(`./picture-process${extname(import.meta.url)}`, import.meta.url);

/** Several, so that a slow camera does not hold up the others. */
const fetching = limitConcurrency(3);
/** This is what takes the memory. */
const scaling = limitConcurrency(1);

/** What the camera gave cannot be shown. */
export class PictureError extends Error {}

export function fetchPicture(order: PictureOrder, signal: AbortSignal): Promise<ImageAnswer> {
  return fetching(signal, async () => {
    const child = fork(PROGRAM, {
      // It nearly halves the peak.
      execArgv: ["--optimize-for-size"],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    const gone = new Promise((resolve) => child.on("exit", resolve).on("error", resolve));
    const end = () => {
      child.kill("SIGKILL");
      return gone;
    };
    try {
      const reports = on(child, "message", { signal, close: ["disconnect"] });
      const ask = async (message: PictureOrder | "scale"): Promise<PictureReport | undefined> => {
        // A child that could not be started has no channel, and `reports` tells why.
        if (child.connected) child.send(message);
        return (await reports.next()).value?.[0];
      };
      const first = await ask(order);
      if (first?.kind !== "large") return toAnswer(first);
      return await scaling(signal, async () => {
        try {
          return toAnswer(await ask("scale"));
        } finally {
          // Its memory must be free before the next one's turn.
          await end();
        }
      });
    } finally {
      await end();
    }
  });
}

function toAnswer(report: PictureReport | undefined): ImageAnswer {
  if (report?.kind === "picture") return new ImageAnswer(Buffer.from(report.bytes), report.mimeType);
  if (report?.kind === "refused") throw new CoreError(report.code, report.message);
  throw new PictureError(
    report?.kind === "unfit" ? report.cause : "the work on it was ended, perhaps for lack of memory",
  );
}

/** Lets `most` pieces of work run at a time, in the order in which they came. One that is given up leaves the line. */
function limitConcurrency(most: number) {
  const waiting = new Set<() => void>();
  let running = 0;

  const turn = (signal: AbortSignal) =>
    new Promise<void>((resolve, reject) => {
      const leave = () => waiting.delete(begin) && reject(signal.reason);
      const begin = () => {
        waiting.delete(begin);
        signal.removeEventListener("abort", leave);
        running += 1;
        resolve();
      };
      signal.throwIfAborted();
      signal.addEventListener("abort", leave);
      if (running < most) begin();
      else waiting.add(begin);
    });

  return async <Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> => {
    await turn(signal);
    try {
      return await work();
    } finally {
      running -= 1;
      const [next] = waiting;
      next?.();
    }
  };
}
