// The system's look-up of a name cannot be cancelled, and Node runs only two at a time. Ours take one of those places
// at most, which leaves the other for the Supervisor's name.
import { ADDRCONFIG, type LookupAddress, promises } from "node:dns";
import { canExitDuringLookUp } from "./prompt-exit.ts";

/** Longer than the pause between two tries, so that an answer which came too late for one serves the next. */
const FRESH_MS = 10_000;
const OPTIONS = { all: true, hints: ADDRCONFIG } as const;
const LOOK_UP_AND_PRINT = `require("node:dns").promises.lookup(process.argv[1], ${JSON.stringify(OPTIONS)})
  .then((found) => console.log(JSON.stringify(found)))`;

const answers = new Map<string, Promise<LookupAddress[]>>();
let underWay: Promise<unknown> | undefined;

/** All who ask for a name share one look-up. One that has not had its turn when `signal` aborts is never made. */
export async function lookUp(hostname: string, signal: AbortSignal): Promise<LookupAddress[]> {
  while (underWay && !answers.has(hostname)) await underWay;
  signal.throwIfAborted();
  return answers.get(hostname) ?? begin(hostname);
}

function begin(hostname: string): Promise<LookupAddress[]> {
  const answer = canExitDuringLookUp ? promises.lookup(hostname, OPTIONS) : lookUpInChild(hostname);
  const forget = () => answers.delete(hostname);
  answers.set(hostname, answer);
  underWay = answer
    .then(() => setTimeout(forget, FRESH_MS).unref(), forget)
    .finally(() => {
      underWay = undefined;
    });
  return answer;
}

/** It costs the start of a second Node, but can be killed. */
async function lookUpInChild(hostname: string): Promise<LookupAddress[]> {
  const { execFile } = await import("node:child_process");
  return new Promise((resolve, reject) => {
    const kill = () => child.kill("SIGKILL");
    const child = execFile(process.execPath, ["-e", LOOK_UP_AND_PRINT, "--", hostname], (error, printed) => {
      process.off("exit", kill);
      if (error) reject(error);
      else resolve(printed);
    });
    process.on("exit", kill);
  }).then((printed) => JSON.parse(String(printed)));
}
