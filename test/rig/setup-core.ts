/**
 * Vitest's global setup for the `core` project. The shared Cores belong to this process, because a worker lasts for
 * only one test file; workers reach them through a small server, whose client is core/shared-core.ts.
 */
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import type { TestProject } from "vitest/node";
import { installChromiumIfMissing } from "./chromium.ts";
import { type Core, startCore } from "./core/core.ts";
import { installCore, LATEST_CORE, OLDEST_CORE } from "./core/install.ts";
import { listenOnFreePort } from "./wait.ts";

declare module "vitest" {
  interface ProvidedContext {
    coreControlUrl: string;
  }
}

export interface CoreOrder {
  /** Files that run at the same time have different workers, and so different Cores. */
  worker: string;
  version: string;
  action: "start" | "stop";
  signal?: NodeJS.Signals;
}

export async function setup(project: TestProject): Promise<() => Promise<void>> {
  // Installing takes minutes, which would not fit in a test's time limit.
  installChromiumIfMissing();
  await installCore(OLDEST_CORE);
  await installCore(LATEST_CORE);
  const cores = new Map<string, Promise<Core>>();

  async function obey({ worker, version, action, signal }: CoreOrder): Promise<Core> {
    const key = `${worker} ${version}`;
    const starting = cores.get(key) ?? startCore({ version });
    cores.set(key, starting);
    const core = await starting;
    await (action === "start" ? core.start() : core.stop(signal));
    return core;
  }

  const server = createServer((request, response) => {
    json(request)
      .then((order) => obey(order as CoreOrder))
      .then(
        (core) => response.end(JSON.stringify(core)),
        (error: unknown) => response.writeHead(500).end(String(error)),
      );
  });
  project.provide("coreControlUrl", `http://127.0.0.1:${await listenOnFreePort(server)}`);

  return async () => {
    server.close().closeAllConnections();
    await Promise.allSettled([...cores.values()].map(async (core) => (await core).dispose()));
  };
}
