import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { setUpHome } from "../../rig/home.ts";
import { waitFor } from "../../rig/wait.ts";

const SWITCH = "switch.avr_zone_2";
const REAL_WAITS = { tuning: undefined };

async function homeWithSwitch(setup = {}, options = {}, settings = {}) {
  const home = await setUpHome(setup);
  const bridge = await home.bridge(options, settings);
  await home.client.waitForState(SWITCH, "off");
  await home.settled();
  const { states } = await home.client.recordStates(SWITCH);
  const turn = (how) => home.client.callService("switch", `turn_${how}`, { entity_id: SWITCH });
  return { ...home, bridge, states, turn };
}

describe.each(["2026.12.2", "2026.6.4"])("switch.avr_zone_2 on Core %s", (version) => {
  it("has a registry entry, an icon and a label, and its feed is hidden", async () => {
    const { entry, client } = await homeWithSwitch({ version });
    expect(await client.notifications()).toEqual([]);
    expect(await entry(SWITCH)).toMatchObject({ platform: "template", icon: "mdi:speaker", labels: ["avr_bridge"] });
    expect(await entry("input_text.avr_bridge_feed_zone2")).toMatchObject({ hidden_by: "user" });
  });

  it("is on by the time turn_on returns, and off by the time turn_off does", async () => {
    const { client, simulator, states, turn } = await homeWithSwitch({ version, latencyMs: 75 });
    const seen = await client.runScript([
      { action: "switch.turn_on", target: { entity_id: SWITCH } },
      { variables: { seen: { state: `{{ states('${SWITCH}') }}` } } },
      { stop: "", response_variable: "seen" },
    ]);
    expect(seen).toEqual({ state: "on" });
    expect(simulator.state.zone2.power).toBe(true);

    await turn("off");
    expect(simulator.state.zone2.power).toBe(false);
    await waitFor(() => states.length === 2);
    expect(states).toEqual(["on", "off"]);
  });

  it("fails with a sentence, and never shows on, when the write does not stick", async () => {
    const { states, turn } = await homeWithSwitch({ version, faults: { lyingAcks: true } });
    await expect(turn("on")).rejects.toThrow(
      "Zone 2 was not switched on: the receiver accepted the command, but still reports off.",
    );
    expect(states).toEqual([]);
  });
});

describe("switch.avr_zone_2", () => {
  it("works both ways on a receiver that answers only 0x2F and pushes nothing, with the real waits", async () => {
    const faults = { only2F: true, noPushes: true };
    const { client, simulator, states, turn } = await homeWithSwitch({ faults }, { poll_interval: 2 }, REAL_WAITS);
    await turn("on");
    expect(simulator.state.zone2.power).toBe(true);

    simulator.remote({ zone2: { power: false } });
    simulator.clearReceived();
    await client.waitForState(SWITCH, "off");
    // The very next poll shows it, and polls are 2 s apart.
    expect(simulator.received.filter(({ command }) => command === 0x2f).length).toBeLessThanOrEqual(2);
    expect(states).toEqual(["on", "off"]);
  });

  it("waits for a receiver that is busy for 8 s", async () => {
    const { simulator, states, turn } = await homeWithSwitch({}, { poll_interval: 2 }, REAL_WAITS);
    simulator.faults.busy = true;
    setTimeout(() => Object.assign(simulator.faults, { busy: false }), 8000);
    await turn("on");
    await waitFor(() => states.length > 0);
    expect(states).toEqual(["on"]);
  });

  it("lets go of a waiting turn_on as soon as a turn_off replaces it", async () => {
    const { simulator, turn } = await homeWithSwitch();
    simulator.faults.busy = true;
    simulator.clearReceived();
    const on = turn("on").catch((error) => error);
    await waitFor(() => simulator.received.some(({ command }) => command === 0x08));
    const off = turn("off");
    expect((await on).message).toContain("a newer command took its place");
    simulator.faults.busy = false;
    await off;
    expect(simulator.state.zone2.power).toBe(false);
  });

  it("works straight to Core, with a long-lived token", async () => {
    const { core, client, simulator, bridge } = await setUpHome();
    await bridge({}, { homeAssistant: { kind: "direct", url: core.url, token: core.token } });
    await client.waitForState(SWITCH, "off");
    await client.callService("switch", "turn_on", { entity_id: SWITCH });
    expect(simulator.state.zone2.power).toBe(true);
  });

  it("works with a data folder that cannot be written, with one line about it and no twins", async () => {
    const { client, simulator, bridge, dataDir, helpers, settled } = await setUpHome();
    mkdirSync(join(dataDir, "state.json.new"));
    const made = [];
    for (const on of [true, false]) {
      const { stop, linesWith } = await bridge();
      await client.waitForState(SWITCH, on ? "off" : "on");
      await settled();
      await client.callService("switch", on ? "turn_on" : "turn_off", { entity_id: SWITCH });
      expect(simulator.state.zone2.power).toBe(on);
      expect(linesWith(/WARN|ERROR/)).toEqual([expect.stringContaining("Cannot write")]);
      made.push(await helpers());
      await stop();
    }
    expect(made[1]).toEqual(made[0]);
  });

  it("ignores a malformed command event, and goes on working", async () => {
    const { client, bridge, simulator, turn } = await homeWithSwitch();
    await client.send({ type: "fire_event", event_type: "avr_bridge_command", event_data: { control: ["x"] } });
    await turn("on");
    expect(simulator.state.zone2.power).toBe(true);
    expect(bridge.linesWith(/WARN/)).toEqual([expect.stringContaining("Ignored an avr_bridge_command")]);
  });
});
