import { spawn } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { waitFor, withDeadline } from "./wait.ts";

const KEPT_LINES = 20_000;
const STOP_TIMEOUT_MS = 30_000;

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

export interface ProcessOptions {
  /** What error messages call it. */
  name: string;
  /** The whole environment: nothing is inherited. */
  env: NodeJS.ProcessEnv;
  log?: (line: string) => void;
}

export interface OwnedProcess {
  readonly pid: number;
  /** Resolves once the process has ended and all of its output has been read. */
  readonly exited: Promise<Exit>;
  isRunning(): boolean;
  /** The latest lines of stdout and stderr. */
  output(): string;
  /** Also matches what was printed before the call. Fails at once if the process ends without printing it. */
  waitForLog(pattern: RegExp, timeoutMs?: number): Promise<RegExpMatchArray>;
  stop(signal?: NodeJS.Signals): Promise<Exit>;
}

/** Makes a process of ours stand still while `meanwhile` runs, as under a backup on a Raspberry Pi. */
export async function stall<Result>({ pid }: { pid: number }, meanwhile: () => Promise<Result>): Promise<Result> {
  process.kill(pid, "SIGSTOP");
  try {
    return await meanwhile();
  } finally {
    process.kill(pid, "SIGCONT");
  }
}

/** Starts a process that cannot outlive this one. It leads its own group, so a terminal's Ctrl-C reaches only us. */
export function spawnOwned(command: string, args: string[], { name, env, log }: ProcessOptions): OwnedProcess {
  const child = spawn(command, args, { env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const lines: string[] = [];
  child.on("error", (error) => lines.push(error.message));
  const { pid } = child;
  if (pid === undefined) throw new Error(`Could not start ${name} with ${command}`);

  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => {
      if (lines.push(line) > KEPT_LINES) lines.shift();
      log?.(line);
    });
  }
  child.once("exit", whenWeAreGone('kill -s KILL -- "-$1"', String(pid)));

  let running = true;
  const exited = new Promise<Exit>((resolve) => {
    child.once("close", (code, signal) => {
      running = false;
      resolve({ code, signal });
    });
  });
  const output = () => lines.map((line) => `${line}\n`).join("");
  const lastWords = () => `Its last lines:\n${lines.slice(-40).join("\n")}`;

  return {
    pid,
    exited,
    output,
    isRunning: () => running,
    waitForLog: (pattern, timeoutMs = 30_000) =>
      waitFor(
        () => {
          const match = output().match(pattern);
          if (!match && !running) throw new Error(`Expected ${pattern}, but ${name} has ended. ${lastWords()}`);
          return match;
        },
        { timeoutMs, what: () => `${name} to print ${pattern}. ${lastWords()}` },
      ),
    async stop(signal = "SIGTERM") {
      child.kill(signal);
      try {
        return await withDeadline(exited, { timeoutMs: STOP_TIMEOUT_MS, what: () => `${name} to end. ${lastWords()}` });
      } finally {
        child.kill("SIGKILL");
      }
    },
  };
}

/** A new folder that is removed on request, or else when this process ends. */
export function temporaryDirectory(prefix: string, parent = tmpdir()): { path: string; remove(): Promise<void> } {
  const path = mkdtempSync(join(parent, `avr-bridge-${prefix}-`));
  const cancel = whenWeAreGone('rm -rf -- "$1"', path);
  return {
    path,
    async remove() {
      await rm(path, { recursive: true, force: true, maxRetries: 3 });
      cancel();
    },
  };
}

/**
 * Runs a shell command when this process ends, and returns a function that cancels it. An exit handler would miss a
 * test worker that is killed; a shell that reads from a pipe of ours sees the pipe close however we end.
 */
function whenWeAreGone(command: string, argument: string): () => void {
  const watcher = spawn("/bin/sh", ["-c", `read -r cancelled || ${command}`, "watcher", argument], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  watcher.unref();
  (watcher.stdin as Socket).unref().on("error", () => {});
  return () => void watcher.stdin.end("cancelled\n");
}
