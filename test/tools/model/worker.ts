// Plays each seed that it is sent. It has a thread of its own, so that a loop that never yields can be ended.

import { parentPort, workerData } from "node:worker_threads";
import { type Played, play } from "./play.ts";

export type Report = { progress: string } | { played: Played };

const report = (message: Report) => parentPort?.postMessage(message);

parentPort?.on("message", async (seed: number) => {
  report({ played: await play(seed, { ...workerData, onProgress: (progress) => report({ progress }) }) });
});
