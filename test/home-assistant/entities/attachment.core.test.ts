// The connection between the daemon and the integration: who may attach, what they may send, and its end.
import { describe, expect, it, onTestFinished } from "vitest";
import { call } from "../../page/rig.ts";
import { connectClient, connectOrdinaryUser } from "../../rig/core/client.ts";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { setUpHome } from "../../rig/home.ts";
import { act, failureOf, setUpHousehold } from "../../rig/household.ts";
import { stall, temporaryDirectory } from "../../rig/process.ts";
import { simulatorForTest } from "../../rig/receiver.ts";
import { waitFor } from "../../rig/wait.ts";

const SWITCH = "switch.avr_zone_2";
const VOLUME = "number.avr_zone_2_volume";
const state = { zone2: { power: true } };
const ATTACH = { type: "avr_bridge/attach", protocol: 1 };
const NOT_CONNECTED = "AVR Bridge is not connected. Check that the add-on is running";

describe.each([LATEST_CORE, OLDEST_CORE])("the integration on Core %s", (version) => {
  const ready = () => setUpHousehold({ kind: "integration", version, state });

  it("shows a daemon that hangs or is killed as unavailable, and a call that failed then stays undone", async () => {
    const { client, simulator, daemon, settled } = await setUpHome({ version, state });
    await client.addIntegration();
    const { pid, stop } = await daemon();
    await client.waitForState(VOLUME, "30.0");
    await settled();
    const { states } = await client.recordStates(SWITCH);

    await stall({ pid }, async () => {
      const unheard = failureOf(act(client, VOLUME, "set_value", { value: 70 }));
      await client.waitForState(SWITCH, "unavailable", 20_000);
      expect(await unheard).toContain(NOT_CONNECTED);
    });
    await client.waitForState(SWITCH, "on");
    await settled();
    expect(simulator.state.zone2.volume).toBe(30);

    simulator.faults.busy = true;
    const { events } = await client.recordEvents("avr_bridge_command");
    const waiting = failureOf(act(client, SWITCH, "turn_off"));
    await waitFor(() => events.length > 0);
    await stop("SIGKILL");
    // Sooner than silence could tell.
    await client.waitForState(SWITCH, "unavailable", 5000);
    expect(await waiting).toContain(NOT_CONNECTED);
    expect(states).toEqual(["unavailable", "on", "unavailable"]);
  });

  it("is attached again after a reload, and shows no stale state while Core starts", async () => {
    const { core, client, simulator, entryId, act } = await ready();
    const { states, stop } = await client.recordStates(SWITCH);
    await client.rest("POST", `/api/config/config_entries/entry/${entryId}/reload`);
    await waitFor(() => states.includes("on"));
    expect(states).toEqual(["unavailable", "on"]);
    await stop();
    await act(VOLUME, "set_value", { value: 31 });

    await core.stop();
    simulator.remote({ zone2: { power: false } });
    const start_time = new Date().toISOString();
    await core.start();
    const history = { type: "history/history_during_period", start_time, entity_ids: [SWITCH] };
    const recorded = async () =>
      (await client.send({ ...history, include_start_time_state: false }))[SWITCH]?.map(({ s }) => s);
    await expect.poll(recorded).toEqual(["unavailable", "off"]);
  });

  it("refuses a second daemon in words, which disturbs nothing", async () => {
    const { client, simulator, bridge, act, settled } = await ready();
    const before = await client.registry();
    const { states } = await client.recordStates(SWITCH);
    const other = await simulatorForTest({ state: { zone2: { power: true, volume: 10 } } });
    const host = `${other.host}:${other.websocketPort}`;
    const second = await bridge({ host, entities: "all" }, { dataDir: temporaryDirectory("data").path });
    await waitFor(() => second.linesWith(/WARN.*Another AVR Bridge already feeds this Home Assistant/).length);
    const { entities } = (await call(`${second.url}/api/state`)).json().state;
    expect(entities).toMatchObject({ tone: "error", cure: expect.stringContaining("Stop one of the two") });

    await client.runScript([{ event: "avr_bridge_command", event_data: { control: "zone2.volume", value: 35 } }]);
    await client.waitForState(VOLUME, "35.0");
    await second.stop();
    await act(VOLUME, "set_value", { value: 36 });
    await settled();
    expect([simulator.state.zone2.volume, other.state.zone2.volume]).toEqual([36, 10]);
    expect(states).toEqual([]);
    expect(await client.registry()).toEqual(before);
  });

  it("takes only an administrator, its own protocol and well-formed messages", async () => {
    const { core, client, running } = await ready();
    await running.stop();
    await client.waitForState(SWITCH, "unavailable");
    const on = { id: SWITCH, state: { value: true } };
    const update = (...changes: unknown[]) => ({ type: "avr_bridge/update", changes });
    const guest = await connectOrdinaryUser(core, client);
    onTestFinished(guest.remove);
    for (const message of [ATTACH, update(on)]) {
      await expect(guest.client.send(message)).rejects.toMatchObject({ code: "unauthorized" });
    }

    const peer = await connectClient(core);
    onTestFinished(() => peer.close());
    const issues = async () =>
      (await client.send({ type: "repairs/list_issues" })).issues
        .filter(({ domain }) => domain === "avr_bridge")
        .map(({ translation_key }) => translation_key);
    await expect(peer.send({ ...ATTACH, protocol: 2, more: true })).rejects.toThrow("integration is too old");
    expect(await issues()).toEqual(["update_integration"]);
    await expect(peer.send({ ...ATTACH, protocol: 0 })).rejects.toThrow("add-on is too old");
    expect(await issues()).toEqual(["update_add_on"]);
    await peer.subscribe(ATTACH, () => {});
    expect(await issues()).toEqual([]);
    await expect(client.send(update(on))).rejects.toMatchObject({ code: "not_attached" });

    const before = await client.registry();
    const described = (entity: object, device = {}) => ({
      type: "avr_bridge/describe",
      description: {
        devices: [{ id: "main", name: "AVR", ...device }],
        entities: [{ id: "number.avr_new", device: "main", name: "New", ...entity }],
        kept: [],
      },
    });
    for (const message of [
      update(on, "text"),
      update(on, { id: SWITCH, state: { value: "on" } }),
      update(on, { id: VOLUME, state: { value: "loud" } }),
      update(on, { id: VOLUME, state: { value: true } }),
      update(on, { id: "light.kitchen", state: null }),
      update(on, { id: "sensor.avr_artist", state: { value: "x".repeat(256) } }),
      update(on, { id: "media_player.avr_zone_2", state: { volume: 2 } }),
      described({ id: "lock.front_door" }),
      described({ device: "elsewhere" }),
      described({ category: "secret" }),
      described({ range: { min: 0 } }),
      described({}, { configuration_url: "javascript:void(0)" }),
      described({}, { configuration_url: "http://:80" }),
      described({}, { configuration_url: "http://[" }),
      { type: "avr_bridge/result", request: "one" },
    ]) {
      await expect(peer.send(message), JSON.stringify(message)).rejects.toMatchObject({ code: "invalid_format" });
    }
    expect((await client.state(SWITCH)).state).toBe("unavailable");
    expect(await client.registry()).toEqual(before);
    await peer.send(update(on));
    expect((await client.state(SWITCH)).state).toBe("on");
  });
});
