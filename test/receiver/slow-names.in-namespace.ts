import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { Supervisor } from "../../src/home-assistant/supervisor.ts";
import { READ_MAIN_POWER } from "../../src/receiver/link/dial.ts";
import { Link } from "../../src/receiver/link/link.ts";
import { bridgeForTest } from "../mcp/bridge.ts";
import { start } from "../project/programs.ts";
import { spawnDaemon } from "../rig/daemon.ts";
import { startNameServer } from "../rig/name-server.ts";
import { projectPath } from "../rig/paths.ts";
import { temporaryDirectory } from "../rig/process.ts";
import { QUICK_TIMING, recordedLog } from "../rig/quick.ts";
import { simulatorForTest } from "../rig/receiver.ts";
import { startSupervisor } from "../rig/supervisor/supervisor.ts";
import { waitFor, withDeadline } from "../rig/wait.ts";

const names = await startNameServer();
const BLAME = "name is not known";
/** Far short of the 10 s for which the resolver hangs. */
const promptly = <T>(promise: Promise<T>, what: string) => withDeadline(promise, { timeoutMs: 3000, what });
const untilAsked = (name: string) => waitFor(() => names.lookUpsOf(name) > 0);

/** The bridge, with its look-up left hanging for longer than it waits for both ports to open. */
async function bridgeWaitingFor(host: string) {
  onTestFinished(() => names.answer(host, false));
  const bridge = await bridgeForTest({ options: { host }, connected: false });
  await untilAsked(host);
  const askedAt = performance.now();
  await waitFor(() => performance.now() - askedAt > 2 * QUICK_TIMING.openMs);
  return bridge;
}

it("blames a name that fails slowly, having looked it up once for both ports and every probe", async () => {
  const hostname = "gone.test";
  const { receiver, linesWith } = await bridgeWaitingFor(hostname);
  const probes = [1, 2, 3].map(() => receiver.probe({ hostname }, new AbortController().signal));
  expect(names.lookUpsOf(hostname)).toBe(1);
  names.answer(hostname, false);
  await Promise.all(probes);
  expect(await waitFor(() => linesWith(/WARN.*No connection/)[0])).toContain(BLAME);
  expect(names.lookUpsOf(hostname)).toBe(1);
});

it("connects by a name that resolves slowly, with no outage", async () => {
  const { receiver, linesWith } = await bridgeWaitingFor("slow.test");
  names.answer("slow.test", true);
  await waitFor(() => receiver.status.connected);
  expect(linesWith(/No connection/)).toEqual([]);
  expect(names.lookUpsOf("slow.test")).toBe(1);
});

it("blames the name when a look-up outlasts the wait, and gives its late answer to the next try", async () => {
  const { tcpPort: port } = await simulatorForTest();
  const dial = () =>
    new Link({ transport: "tcp", hostname: "late.test", port }, { timing: QUICK_TIMING, lookUpMs: 200 });
  const first = dial();
  await waitFor(() => first.ended.aborted);
  expect(first.problem.kind).toBe("unknown_host");
  names.answer("late.test", true);
  const second = dial();
  onTestFinished(() => second.close());
  expect(await second.request(READ_MAIN_POWER)).toBeDefined();
  expect(names.lookUpsOf("late.test")).toBe(1);
});

it("blames names typed on the page, and reaches the Supervisor by its name while they hang", async () => {
  const standIn = await startSupervisor({ socketPath: join(temporaryDirectory("core").path, "none"), version: "" });
  onTestFinished(() => standIn.stop());
  const url = standIn.url.replace("127.0.0.1", "supervisor");
  const supervisor = new Supervisor({ kind: "supervisor", url, token: standIn.token }, recordedLog().log);
  const { locator } = await bridgeForTest({ options: { host: undefined } });
  const typed = ["one.test", "two.test", "three.test"];
  const choices = Promise.all(typed.map((address) => locator.choose({ address }).catch(String)));
  await untilAsked("one.test");

  await promptly(supervisor.selfInfo(), "the Supervisor's answer");
  for (const name of typed) names.answer(name, false);
  expect(await choices).toEqual(typed.map(() => expect.stringContaining(BLAME)));
});

describe.each([
  { node: "this Node", id: "new", env: {} },
  {
    node: "a Node without execve",
    id: "old",
    env: { NODE_OPTIONS: "--import=data:text/javascript,process.execve=undefined" },
  },
])("on $node", ({ id, env }) => {
  const zone2 = (...flags: string[]) => start(process.execPath, [projectPath("dist/zone2.cjs"), ...flags], { env });

  it("the daemon exits with 0 while a look-up hangs", async () => {
    const daemon = await spawnDaemon({ options: { host: `daemon.${id}.test` }, env });
    await untilAsked(`daemon.${id}.test`);
    expect(await promptly(daemon.stop(), "the exit")).toEqual({ code: 0, signal: null });
    expect(daemon.output()).toMatch(/Stopping on SIGTERM\n$/);
  });

  it("zone2 blames the name at its timeout, and exits with 1 while the look-up hangs", async () => {
    const { exitCode, output } = zone2("-host", `zone2.${id}.test`, "-timeout", "300ms");
    await waitFor(output);
    expect(await promptly(exitCode, "the exit")).toBe(1);
    expect(output()).toMatch(new RegExp(`^zone2: .*${BLAME}.*\n$`));
  });

  it("zone2 reaches a receiver by its name", async () => {
    const { websocketPort } = await simulatorForTest();
    names.answer("avr.test", true);
    const { exitCode, output } = zone2("-host", `avr.test:${websocketPort}`, "-mode", "status");
    expect([await exitCode, output()]).toEqual([0, "off\n"]);
  });
});
