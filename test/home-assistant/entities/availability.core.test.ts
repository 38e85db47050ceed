import { describe, expect, it } from "vitest";
import { setUpHome } from "../../rig/home.ts";
import { QUICK_TIMING } from "../../rig/quick.ts";
import { waitFor, withDeadline } from "../../rig/wait.ts";

const SWITCH = "switch.avr_zone_2";
const ON = { state: { zone2: { power: true } } };
const withCoreTiming = (coreTiming) => ({
  tuning: { timing: QUICK_TIMING, coreTiming: { firstRetryMs: 50, longestRetryMs: 500, ...coreTiming } },
});
const countOf = (supervisor, type) => supervisor.commands.filter((command) => command.type === type).length;

async function running(home, start) {
  const daemon = await start();
  await home.client.waitForState(SWITCH, "on");
  await home.settled();
  return { daemon, helpers: await home.helpers(), ...(await home.client.recordStates(SWITCH)) };
}

describe("the switch is unavailable, never off, and comes back by itself", () => {
  it("when the receiver goes silent, with the real waits", async () => {
    const home = await setUpHome(ON);
    const { states } = await running(home, home.daemon);
    home.simulator.faults.silent = true;
    await home.client.waitForState(SWITCH, "unavailable", 20_000);
    home.simulator.faults.silent = false;
    await waitFor(() => states.includes("on"), { timeoutMs: 30_000 });
    expect(states).toEqual(["unavailable", "on"]);
  });

  it("when the daemon is killed", async () => {
    const home = await setUpHome(ON);
    const { daemon, states, helpers } = await running(home, home.daemon);
    await daemon.stop("SIGKILL");
    await home.client.waitForState(SWITCH, "unavailable", 20_000);
    await home.daemon();
    await waitFor(() => states.includes("on"));
    await home.settled();
    expect(states).toEqual(["unavailable", "on"]);
    expect(await home.helpers()).toEqual(helpers);
  });

  it("by the time the daemon has exited on SIGTERM, which also fails a waiting action", async () => {
    const home = await setUpHome(ON);
    const { daemon } = await running(home, home.daemon);
    home.simulator.faults.busy = true;
    const turningOff = home.client.callService("switch", "turn_off", { entity_id: SWITCH }).catch((error) => error);
    await waitFor(() => home.simulator.received.some(({ command }) => command === 0x08));

    expect(await withDeadline(daemon.stop(), { timeoutMs: 3000, what: "the exit" })).toEqual({ code: 0, signal: null });
    expect((await home.client.state(SWITCH)).state).toBe("unavailable");
    expect((await turningOff).message).toContain("AVR Bridge is stopping");
  });

  it("when Core, the receiver and the daemon all restart, Core last", async () => {
    const home = await setUpHome(ON);
    const { daemon, helpers } = await running(home, home.bridge);
    await home.core.stop();
    await home.simulator.stop();
    await daemon.stop();
    const { receiver } = await home.bridge();
    await home.simulator.start();
    await waitFor(() => receiver.status.connected);
    await home.core.start();
    await home.client.waitForState(SWITCH, "on");
    await home.settled();
    expect(await home.helpers()).toEqual(helpers);
  });

  it("when Core alone restarts, with no change at the receiver, and logs that outage once", async () => {
    const home = await setUpHome(ON);
    const { daemon, helpers } = await running(home, home.bridge);
    daemon.lines.length = 0;
    await home.core.restart();
    await home.client.waitForState(SWITCH, "on");
    await home.client.callService("switch", "turn_off", { entity_id: SWITCH });
    await home.settled();
    expect(await home.helpers()).toEqual(helpers);
    expect(daemon.lines).toEqual([expect.stringMatching(/WARN.*Home Assistant/), expect.stringMatching(/INFO.*again/)]);
  });

  it("when the receiver is away at the very first start", async () => {
    const home = await setUpHome(ON);
    await home.simulator.stop();
    await home.bridge();
    await home.client.waitForState(SWITCH, "unavailable");
    const { states } = await home.client.recordStates(SWITCH);
    await home.simulator.start();
    await waitFor(() => states.includes("on"));
    expect(states).toEqual(["on"]);
  });
});

describe("the lease", () => {
  it("is renewed without a flap, across a dropped connection too", async () => {
    const home = await setUpHome(ON);
    const { states } = await running(home, () => home.bridge({}, withCoreTiming({ leaseMs: 1500 })));
    home.supervisor.dropSockets();
    const before = countOf(home.supervisor, "execute_script");
    await waitFor(() => countOf(home.supervisor, "execute_script") > before + 7);
    expect(states).toEqual([]);
  });

  it("is done without in a home that has no webhooks, with one line on the cure", async () => {
    const home = await setUpHome(ON);
    home.supervisor.faults.refuseCommands = ["webhook/handle"];
    const { daemon } = await running(home, home.bridge);
    home.supervisor.dropSockets();
    await waitFor(() => countOf(home.supervisor, "webhook/handle") === 2);
    await home.settled();
    expect(countOf(home.supervisor, "execute_script")).toBe(0);
    expect(daemon.linesWith(/"webhook:"/)).toHaveLength(1);
  });
});

describe("the connection to Core recovers, with one set of subscriptions, from", () => {
  it.each(["badGateway", "closeAfterAuth", "silentAuth", "authInvalid", "blackhole"])("%s", async (fault) => {
    const home = await setUpHome(ON);
    const { supervisor, client, simulator } = home;
    const timing = withCoreTiming({ handshakeMs: 500, pingEveryMs: 200, commandMs: 2000 });
    await running(home, () => home.bridge({}, timing));
    const upgrades = () => supervisor.requests.filter(({ kind }) => kind === "upgrade").length;

    supervisor.faults[fault] = true;
    if (fault !== "blackhole") supervisor.dropSockets();
    await waitFor(() => upgrades() >= 3);
    simulator.remote({ zone2: { power: false } });
    supervisor.faults.reset();
    await client.waitForState(SWITCH, "off");

    const { events } = await client.recordEvents("avr_bridge_result");
    await client.callService("switch", "turn_on", { entity_id: SWITCH });
    await home.settled();
    expect(events).toHaveLength(1);
  });

  it("a refused subscription", async () => {
    const { supervisor, client, simulator, bridge } = await setUpHome();
    supervisor.faults.refuseCommands = ["subscribe_events"];
    const { linesWith } = await bridge();
    await waitFor(() => countOf(supervisor, "subscribe_events") >= 3);
    supervisor.faults.reset();
    await client.waitForState(SWITCH, "off");
    await client.callService("switch", "turn_on", { entity_id: SWITCH });
    expect(simulator.state.zone2.power).toBe(true);
    expect(linesWith(/WARN/)).toHaveLength(1);
  });
});

it("pauses ever longer while connections die just after auth_ok", async () => {
  const { supervisor, bridge } = await setUpHome();
  supervisor.faults.closeAfterAuth = true;
  await bridge({}, withCoreTiming({ longestRetryMs: 5000 }));
  const times = () => supervisor.requests.filter(({ kind }) => kind === "upgrade").map(({ time }) => time);
  await waitFor(() => times().length >= 6);
  expect(times()[5] - times()[4]).toBeGreaterThanOrEqual(50 * 2 ** 4);
});
