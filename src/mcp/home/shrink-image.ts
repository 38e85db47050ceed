// Decoding a large picture takes seconds and much memory. On a thread of its own it holds up neither the receiver nor
// Home Assistant, can be abandoned, and gives all its memory back. This file is also that thread's program, so it must
// stay a chunk of its own: load it only with import().
import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";

export interface ShrinkOrder {
  image: Uint8Array;
  mimeType: "image/jpeg" | "image/png";
  maxBytes: number;
}

let lastInLine: Promise<unknown> = Promise.resolve();

/** A JPEG of at most `maxBytes`. One picture is worked on at a time, to bound the memory. */
export function shrinkImage(order: ShrinkOrder, signal: AbortSignal): Promise<Buffer> {
  const shrunk = lastInLine.then(() => runThread(order, signal));
  lastInLine = shrunk.catch(() => {});
  return shrunk;
}

async function runThread(shrinkOrder: ShrinkOrder, signal: AbortSignal): Promise<Buffer> {
  signal.throwIfAborted();
  const worker = new Worker(new URL(import.meta.url), { workerData: { shrinkOrder } });
  try {
    const [jpeg] = await once(worker, "message", { signal });
    return Buffer.from(jpeg);
  } finally {
    await worker.on("error", () => {}).terminate();
  }
}

if (!isMainThread && workerData?.shrinkOrder) {
  void import("./pixels.ts").then(({ toSmallJpeg }) => parentPort?.postMessage(toSmallJpeg(workerData.shrinkOrder)));
}
