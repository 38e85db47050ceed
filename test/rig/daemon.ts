import { readFileSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { projectPath } from "./paths.ts";
import { type OwnedProcess, spawnOwned, temporaryDirectory } from "./process.ts";
import type { Supervisor } from "./supervisor/supervisor.ts";
import { freePort } from "./wait.ts";

const NODE_FLAGS = /^exec node (.*) \/app\//m.exec(readFileSync(projectPath("run.sh"), "utf8"))?.[1]?.split(" ") ?? [];

export interface DaemonOptions {
  /** The add-on's options, written to options.json. */
  options: Record<string, unknown>;
  /** Pass an earlier daemon's to restart it with its data. A new one lasts until this process ends. */
  dataDir?: string;
  env?: NodeJS.ProcessEnv;
  /** Without one, the daemon runs as it does outside the add-on. */
  supervisor?: Pick<Supervisor, "url" | "token">;
  args?: string[];
  /** Gets each line that the daemon logs. */
  log?: (line: string) => void;
}

export interface Daemon extends OwnedProcess {
  readonly url: string;
  readonly dataDir: string;
}

/** Runs the built daemon as run.sh does. It returns without waiting for the daemon to be ready. */
export async function spawnDaemon({
  options,
  dataDir = temporaryDirectory("data").path,
  env,
  supervisor,
  args = [],
  log,
}: DaemonOptions): Promise<Daemon> {
  await mkdir(dataDir, { recursive: true });
  await writeFile(join(dataDir, "options.json"), JSON.stringify(options));
  const address = `127.0.0.1:${await freePort()}`;
  const addOnEnv = supervisor && { SUPERVISOR_URL: supervisor.url, SUPERVISOR_TOKEN: supervisor.token };

  const daemon = spawnOwned(
    process.execPath,
    [...NODE_FLAGS, projectPath("dist/avr-bridge.js"), "--data-dir", dataDir, "--listen", address, ...args],
    { name: "the daemon", env: { PATH: process.env.PATH, ...addOnEnv, ...env }, log },
  );
  return { ...daemon, url: `http://${address}`, dataDir };
}

export async function isHealthy({ url }: Daemon): Promise<boolean> {
  const response = await fetch(`${url}/health`).catch(() => undefined);
  return response?.ok ?? false;
}
