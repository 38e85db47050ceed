import { getEventListeners } from "node:events";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, it } from "vitest";
import { Link } from "../../src/receiver/link/link.ts";
import { DEFAULT_TIMING } from "../../src/receiver/link/timing.ts";
import { onAbort } from "../../src/support/alarm.ts";
import { simulatorForTest } from "../rig/receiver.ts";
import { sleep } from "../rig/wait.ts";

it("links that have ended leave no listener on the signal that they share, also after a garbage collection", async () => {
  setFlagsFromString("--expose-gc");
  const { host, tcpPort } = await simulatorForTest();
  const { signal } = new AbortController();
  const endpoint = { transport: "tcp", hostname: host, port: tcpPort };
  const links = [1, 2, 3].map(() => new Link(endpoint, { timing: DEFAULT_TIMING, signal }));
  await sleep(0);
  runInNewContext("gc")();
  expect(getEventListeners(signal, "abort")).toHaveLength(3);
  for (const link of links) link.close();
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

it("onAbort calls its listener for a signal that has aborted or does so later, unless it was called off", () => {
  const calls = [];
  const [later, over] = [new AbortController(), new AbortController()];
  onAbort(AbortSignal.abort(), () => calls.push("before"));
  onAbort(later.signal, () => calls.push("later"));
  onAbort(later.signal, () => calls.push("called off"), over.signal);
  over.abort();
  later.abort();
  expect(calls).toEqual(["before", "later"]);
});
