// Running other programs from a test, with nothing of the developer's own Home Assistant in their environment.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, onTestFinished, vi } from "vitest";
import { projectPath } from "../rig/paths.ts";

export interface Context {
  cwd?: string;
  /** The Node that `node` and a shebang resolve to. By default the one running the tests. */
  node?: string;
  env?: Record<string, string>;
}

function spawnOptions({ cwd = projectPath(), node = process.execPath, env }: Context) {
  const ours = /^(SUPERVISOR_|HA_|npm_(package_|lifecycle_|config_local_prefix)|NODE_ENV$)/;
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !ours.test(name)));
  const quickNpm = { npm_config_prefer_offline: "true", npm_config_audit: "false", npm_config_fund: "false" };
  return { cwd, env: { ...inherited, ...quickNpm, PATH: dirname(node) + delimiter + process.env.PATH, ...env } };
}

/** Runs a program to its end and returns what it printed. Rejects if it fails. */
export async function run(program: string, args: string[], context: Context = {}): Promise<string> {
  const { stdout } = await promisify(execFile)(program, args, spawnOptions(context));
  return stdout;
}

/** Starts a program that is killed, at the latest, when the test ends. */
export function start(program: string, args: string[], context: Context = {}) {
  const child = spawn(program, args, spawnOptions(context));
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  const exitCode = once(child, "close").then(([code, signal]) => code ?? signal);
  onTestFinished(() => void child.kill("SIGKILL"));
  return {
    child,
    exitCode,
    output: () => output,
    stop(signal: NodeJS.Signals = "SIGTERM") {
      child.kill(signal);
      return exitCode;
    },
  };
}

export async function untilHealthy(port: number): Promise<void> {
  const check = async () => {
    const response = await fetch(`http://127.0.0.1:${port}/health`);
    if (!response.ok) throw new Error(`/health answered ${response.status}`);
  };
  await vi.waitFor(check, { timeout: 20_000 });
}

/** Returns a maker of empty directories, all of which are removed after the file's last test. */
export function scratchDirectories(): () => string {
  const parent = mkdtempSync(join(tmpdir(), "avr-bridge-"));
  afterAll(() => rmSync(parent, { recursive: true, force: true }));
  return () => mkdtempSync(join(parent, "dir-"));
}

/** What a fresh clone has: the last commit, and nothing built or installed. */
export async function exportHead(directory: string, paths: string[] = []): Promise<void> {
  await run("sh", ["-c", 'git archive HEAD "$@" | tar -x -C "$0"', directory, ...paths]);
}
