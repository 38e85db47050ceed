// Core, the daemon and the Supervisor stand still or restart, while the others are well.
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { EventAges } from "../../../src/home-assistant/core/event-ages.ts";
import { CoreSession } from "../../../src/home-assistant/core/session.ts";
import { DEFAULT_CORE_TIMING } from "../../../src/home-assistant/core/timing.ts";
import { setUpHome } from "../../rig/home.ts";
import { act, failureOf, KINDS, setUpHousehold } from "../../rig/household.ts";
import { stall } from "../../rig/process.ts";
import { QUICK_TIMING, recordedLog } from "../../rig/quick.ts";
import { sleep } from "../../rig/wait.ts";

const SWITCH = "switch.avr_zone_2";
const VOLUME = "number.avr_zone_2_volume";
const LEASE_MS = 3000;
const tuning = {
  timing: { ...QUICK_TIMING, commandMs: 30_000 },
  coreTiming: { firstRetryMs: 50, longestRetryMs: 200, leaseMs: LEASE_MS },
};
const switchOnAfter = (milliseconds: number) => [
  { delay: { milliseconds } },
  { action: "switch.turn_on", target: { entity_id: SWITCH } },
];

describe.each(KINDS)("with %s", (kind) => {
  it("a stall of Core for two leases changes no state, and an action that fell due in it is carried out", async () => {
    const { core, client, simulator, running } = await setUpHousehold({ kind }, {}, { tuning });
    const [volume, power] = [await client.recordStates(VOLUME), await client.recordStates(SWITCH)];
    const script = client.runScript(switchOnAfter(1500));
    await client.state(SWITCH);
    await stall(core, () => sleep(2 * LEASE_MS));
    await script;
    expect(simulator.state.zone2.power).toBe(true);
    // Whatever the stall has set off has had its time then.
    await sleep(LEASE_MS);
    expect([volume.states, power.states, running.linesWith(/WARN/)]).toEqual([[], ["on"], []]);
  });
});

it("with helpers, what has waited too long in a stall of the daemon is not carried out, and the rest is", async () => {
  const { client, simulator, daemon, settled } = await setUpHome();
  const running = await daemon();
  await client.waitForState(SWITCH, "off");
  await settled();
  const { events } = await client.recordEvents("avr_bridge_failed");

  const failure = await stall(running, async () => {
    await act(client, VOLUME, "set_value", { value: 70 });
    const failure = await failureOf(act(client, SWITCH, "turn_on"));
    await client.runScript([{ event: "avr_bridge_command", event_data: { control: "zone2.source", value: "FM" } }]);
    await sleep(1500);
    return failure;
  });
  expect(failure).toContain("AVR Bridge did not answer. The change may have been made");
  await client.waitForState("select.avr_zone_2_source", "FM");
  await settled();
  expect(simulator.state.zone2).toMatchObject({ power: false, volume: 30 });
  expect(JSON.stringify(events)).toContain("held up for too long");
});

it("the daemon attaches again when the end of its attachment comes in one piece with the start", async () => {
  const { client, supervisor, daemon } = await setUpHome();
  const entryId = await client.addIntegration();
  const attaching = new Promise((resolve) => {
    const stop = supervisor.onRequest(({ message }) => {
      if (message?.type !== "avr_bridge/attach") return;
      stop();
      const reload = () => client.rest("POST", `/api/config/config_entries/entry/${entryId}/reload`);
      resolve(stall(running, () => sleep(500).then(reload)));
    });
  });
  const running = await daemon();
  await attaching;
  await client.waitForState(SWITCH, "off");
  expect(running.output()).not.toContain("WARN");
});

describe("when the Supervisor restarts", () => {
  const LENGTHS = { deafMs: 1000, awayMs: 500 };

  it.each([
    ["confirmed", {}, "no failure"],
    ["refused", { lyingAcks: true }, "still reports off"],
  ])("a helper that still waits hears that its change was %s", async (_, faults, result) => {
    const { client, supervisor, act } = await setUpHousehold({ kind: "helpers", faults });
    const restart = supervisor.restart(LENGTHS);
    expect(await failureOf(act(SWITCH, "turn_on"))).toContain(result);
    expect((await client.state(SWITCH)).state).toBe(result === "no failure" ? "on" : "off");
    await restart;
  });

  it("a native action says that it may have been made, and what was not made by then never is", async () => {
    const { client, supervisor, simulator, act, running } = await setUpHousehold(
      { kind: "integration" },
      {},
      { tuning },
    );
    simulator.faults.busy = true;
    const restart = supervisor.restart(LENGTHS);
    expect(await failureOf(act(SWITCH, "turn_on"))).toContain("The change may have been made");
    await restart;
    simulator.faults.busy = false;
    await running.receiver.settled("zone2.power");
    await client.waitForState(SWITCH, "off");
    expect(simulator.state.zone2.power).toBe(false);
  });
});

it("an event's age goes by Core's clock, however far ours is off", async () => {
  const { supervisor } = await setUpHome();
  const access = { kind: "supervisor", url: supervisor.url, token: supervisor.token };
  const options = { access, timing: DEFAULT_CORE_TIMING, log: recordedLog().log };
  const session = await CoreSession.open(options, AbortSignal.timeout(30_000));
  const ages = new EventAges(session);
  const now = Date.now();
  const [justNow, longAgo] = [0, 60_000].map((ms) => new Date(now - ms).toISOString());
  vi.setSystemTime(Date.now() + 3_600_000);
  onTestFinished(() => {
    vi.useRealTimers();
    session.close();
  });
  const [old, recent] = await Promise.all([ages.ageMsOf(longAgo), ages.ageMsOf(justNow)]);
  expect(old - recent).toBe(60_000);
  expect(recent).toBeLessThan(30_000);
});
