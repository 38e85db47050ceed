import { inject } from "vitest";
import type { CoreOrder } from "../setup-core.ts";
import { type Core, LATEST_CORE } from "./core.ts";

const ORDER_TIMEOUT_MS = 240_000;

type CoreFacts = Omit<Core, "start" | "stop" | "restart" | "dispose">;

/**
 * The Core that the test files of one worker share, running even if the previous file left it stopped.
 * Each version starts at its first use. The global teardown ends them, so `dispose` does nothing.
 */
export async function sharedCore(version = LATEST_CORE): Promise<Core> {
  const core = {
    ...(await order({ version, action: "start" })),
    async start() {
      core.pid = (await order({ version, action: "start" })).pid;
    },
    async stop(signal?: NodeJS.Signals) {
      await order({ version, action: "stop", signal });
    },
    async restart() {
      await core.stop();
      await core.start();
    },
    async dispose() {},
  };
  return core;
}

async function order(coreOrder: Omit<CoreOrder, "worker">): Promise<CoreFacts> {
  const url = inject("coreControlUrl");
  if (!url) throw new Error("Only *.core.test.ts files can use sharedCore()");
  const response = await fetch(url, {
    method: "POST",
    body: JSON.stringify({ ...coreOrder, worker: process.env.VITEST_POOL_ID }),
    signal: AbortSignal.timeout(ORDER_TIMEOUT_MS),
  });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as CoreFacts;
}
