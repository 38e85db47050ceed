// The integration's players as a household uses them: by area, by voice and in scenes.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { setUpHome } from "../../rig/home.ts";
import { failureOf, KINDS, setUpHousehold } from "../../rig/household.ts";
import { waitFor } from "../../rig/wait.ts";

const MAIN = "media_player.avr_main_zone";
const STREAM = "media_player.avr_stream";
const ON_NET = { main: { source: "NET" } };

const ready = (setup = {}, options = {}) =>
  setUpHousehold({ kind: "integration", ...setup }, { entities: "both_zones", ...options });
const keysSent = ({ received }) =>
  received.filter(({ command }) => command === 0x08).map(({ hex }) => hex.slice(12, 17));

/** Puts the receiver's device into the lounge. */
async function loungeOf({ client, entry }) {
  const { area_id } = await client.send({ type: "config/area_registry/create", name: "Lounge" });
  onTestFinished(() => client.send({ type: "config/area_registry/delete", area_id }));
  await client.send({ type: "config/device_registry/update", device_id: (await entry(MAIN)).device_id, area_id });
  return (service: string) => client.callService("media_player", service, { area_id });
}

describe.each([LATEST_CORE, OLDEST_CORE])("the stream's player on Core %s", (version) => {
  it("is paused and skipped by voice, and by its area only once", async () => {
    const home = await ready({ version, state: ON_NET });
    const { client, simulator, attributes, act } = home;
    const inLounge = await loungeOf(home);
    await client.waitForState(STREAM, "playing");
    expect(await attributes(STREAM)).toMatchObject({
      media_title: "Clair de lune",
      media_artist: "Claude Debussy",
      media_album_name: "Suite bergamasque",
    });

    await client.say("pause the music in the lounge");
    await client.waitForState(STREAM, "paused");
    expect(await client.say("resume the music in the lounge")).toMatchObject({ type: "action_done" });
    await client.waitForState(STREAM, "playing");
    expect(await client.say("next track in the lounge")).toMatchObject({ type: "action_done" });
    await waitFor(() => keysSent(simulator).length >= 3);
    await inLounge("media_previous_track");
    await inLounge("media_play_pause");
    expect(keysSent(simulator)).toEqual(["10 30", "10 35", "10 0B", "10 21", "10 30"]);
    await act(STREAM, "turn_on");
    expect((await client.state(STREAM)).state).toBe("playing");
    await act(STREAM, "turn_off");
    expect([(await client.state(STREAM)).state, (await client.state(MAIN)).state]).toEqual(["idle", "on"]);

    await act(MAIN, "select_source", { source: "BD" });
    await client.waitForState(STREAM, "off");
    await inLounge("media_pause");
    expect(await failureOf(act(MAIN, "media_pause"))).toContain("not on with the network input");
    expect((await attributes(MAIN)).media_title).toBe("BD");
  });
});

it("the stream's player shows what Zone 2 streams, also beside the tuner", async () => {
  const { client, simulator, attributes, act } = await ready({ state: { zone2: { power: true } } });
  for (const source of ["BD", "FM"]) {
    await act(MAIN, "select_source", { source });
    simulator.remote({ network: { title: `Beside ${source}` } });
    await expect.poll(async () => (await attributes(STREAM)).media_title).toBe(`Beside ${source}`);
    expect((await client.state(STREAM)).state).toBe("playing");
  }
  await act(STREAM, "media_play");
  expect(await failureOf(act(STREAM, "media_pause"))).toContain("the main zone is not on with the network input");
});

it("the stream's player sets off the triggers for playing, also from another input and from standby", async () => {
  const { client, simulator, act, running, bridge } = await ready();
  simulator.faults.wakeMs = 1000;
  const fired: string[] = [];
  for (const name of ["started_playing", "paused_playing", "turned_off"]) {
    const trigger = { trigger: `media_player.${name}`, target: { entity_id: STREAM } };
    await client.subscribe({ type: "subscribe_trigger", trigger }, () => fired.push(name));
  }
  const { states } = await client.recordStates(STREAM);
  for (const [change, state] of [
    [() => simulator.remote(ON_NET), "playing"],
    [() => act(STREAM, "media_pause"), "paused"],
    [() => act(STREAM, "media_play"), "playing"],
    [() => act(MAIN, "turn_off"), "off"],
    [() => act(MAIN, "turn_on"), "playing"],
  ]) {
    await change();
    await client.waitForState(STREAM, state);
  }
  expect(states).toEqual(["playing", "paused", "playing", "off", "playing"]);
  await running.stop();
  await client.waitForState(STREAM, "unavailable");
  await bridge({ entities: "both_zones" });
  await client.waitForState(STREAM, "playing");
  expect(fired).toEqual(["started_playing", "paused_playing", "started_playing", "turned_off", "started_playing"]);
});

it("scenes of all the devices' entities, as the editor makes them, follow each other in any order", async () => {
  const { client, simulator, act, running } = await ready();
  const ordinary = (await client.registry())
    .filter(({ platform, entity_category, hidden_by }) => platform === "avr_bridge" && !entity_category && !hidden_by)
    .map(({ entity_id }) => entity_id);
  const scenes = {
    music: [{ main: { power: true, source: "NET", volume: 30 }, zone2: { power: false } }, "playing"],
    garden: [{ main: { power: true, source: "BD", volume: 45 }, zone2: { power: true, source: "NET" } }, "playing"],
    night: [{ main: { power: false }, zone2: { power: false } }, "off"],
  };
  for (const [scene_id, [zones, playback]] of Object.entries(scenes)) {
    simulator.remote(zones);
    await client.waitForState("switch.avr_zone_2", zones.zone2.power ? "on" : "off");
    await client.waitForState("switch.avr_main_zone", zones.main.power ? "on" : "off");
    await client.waitForState(STREAM, playback);
    await expect.poll(() => running.receiver.isUpToDate).toBe(true);
    await client.callService("scene", "create", { scene_id, snapshot_entities: ordinary });
  }
  for (const name of ["garden", "music", "garden", "night", "music", "night"]) {
    if (name === "music") simulator.remote({ network: { playback: 3 } });
    await act(`scene.${name}`, "turn_on");
    expect(simulator.state, name).toMatchObject(scenes[name][0]);
    await client.waitForState(STREAM, scenes[name][1]);
  }
  expect(running.linesWith(/WARN|ERROR/)).toEqual([]);
});

it("a toggle goes by a fresh read, and features and lists stay put", async () => {
  const { client, simulator, act, attributes, running } = await ready({ state: ON_NET }, { poll_interval: 0 });
  simulator.remote({ network: { playback: 3 } });
  await act(MAIN, "media_play_pause");
  expect(simulator.state.network.playback).toBe(2);

  const described = async () => {
    const { supported_features, source_list, sound_mode_list } = await attributes(MAIN);
    return { supported_features, source_list, sound_mode_list };
  };
  const onNet = await described();
  expect(onNet.source_list).toContain("BD");
  await act(MAIN, "select_source", { source: "BD" });
  expect(await described()).toEqual(onNet);
  await running.stop();
  await client.waitForState(MAIN, "unavailable");
  expect(await described()).toEqual(onNet);
});

it("a channel is a preset on its own band, a scene brings it back, and speech is refused in words", async () => {
  const { client, simulator, act, running } = await ready({ state: { main: { source: "FM" } } });
  const { main, tuner } = simulator.state;
  const play = (media_content_id: string) =>
    act(MAIN, "play_media", { media_content_type: "channel", media_content_id });
  await waitFor(() => running.receiver.control("tuner.preset_name"));
  await act(MAIN, "select_source", { source: "BT" });
  await play("3");
  expect([main.source, tuner.preset]).toEqual(["DAB", 3]);

  await client.callService("scene", "create", { scene_id: "radio", snapshot_entities: [MAIN] });
  await play("Classic");
  expect([main.source, tuner.preset]).toEqual(["FM", 1]);
  await act("scene.radio", "turn_on");
  expect([main.source, tuner.preset]).toEqual(["DAB", 3]);

  for (const speech of ["media-source://tts/demo?message=Hello", "/api/tts_proxy/a.mp3", "https://example.com/a.mp3"]) {
    await expect(play(speech)).rejects.toMatchObject({
      code: "service_validation_error",
      message: expect.stringContaining("The receiver cannot play speech"),
    });
  }
});

it.each([
  ["Multichannel", 0x1c, 0x02],
  ["DTS Neo:6 Music", 0x02, 0x1c],
])("a scene in %s ends at its volume once the signal has changed", async (sound_mode, before, after) => {
  const state = { main: { volume: 30 }, signal: { channels: before }, sound: { twoChannelMode: 0x08 } };
  const { client, simulator, act, attributes } = await ready({ state });
  expect((await attributes(MAIN)).sound_mode).toBe(sound_mode);
  await client.callService("scene", "create", { scene_id: "film", snapshot_entities: [MAIN] });
  simulator.remote({ main: { volume: 69 }, signal: { channels: after } });
  await expect.poll(async () => (await attributes(MAIN)).sound_mode ?? sound_mode).not.toBe(sound_mode);
  await act("scene.film", "turn_on");
  expect(simulator.state.main.volume).toBe(30);
  expect(keysSent(simulator)).toEqual([]);
});

it.each(KINDS)(
  "with %s, a scene that switches a zone off also sets its volume and source, in any order",
  async (kind) => {
    const { client, simulator } = await ready({ kind });
    const parts = [
      ["switch.avr_main_zone", "off"],
      ["number.avr_main_zone_volume", "25"],
      ["select.avr_main_zone_source", "CD"],
    ];
    for (const entities of [parts, parts.toReversed()]) {
      simulator.remote({ main: { power: true, volume: 40, source: "BD" } });
      await client.waitForState("select.avr_main_zone_source", "BD");
      await client.callService("scene", "apply", { entities: Object.fromEntries(entities) });
      expect(simulator.state.main).toMatchObject({ power: false, volume: 25, source: "CD" });
    }
    expect(await client.notifications()).toEqual([]);
  },
);

it("an input's own name is the title and can be chosen, while the lists keep their names", async () => {
  const { simulator, act, attributes } = await ready({ state: { inputNames: { BD: "Oppo" } } });
  expect(await attributes(MAIN)).toMatchObject({ media_title: "Oppo", source: "BD" });
  expect((await attributes("select.avr_main_zone_source")).options).not.toContain("Oppo");
  await act(MAIN, "select_source", { source: "CD" });
  await act(MAIN, "select_source", { source: "Oppo" });
  expect(simulator.state.main.source).toBe("BD");
});

describe("the menu keys", () => {
  it.each([LATEST_CORE, OLDEST_CORE])("are on a remote that is disabled at first, on Core %s", async (version) => {
    const REMOTE = "remote.avr_main_zone";
    const { client, simulator, entry, entryId, act } = await ready({ version });
    expect((await entry(REMOTE)).disabled_by).toBe("integration");
    await client.send({ type: "config/entity_registry/update", entity_id: REMOTE, disabled_by: null });
    await client.rest("POST", `/api/config/config_entries/entry/${entryId}/reload`);
    await client.waitForState(REMOTE, "on");
    await act(REMOTE, "send_command", { command: ["menu", "down"], num_repeats: 2 });
    expect(await failureOf(act(REMOTE, "send_command", { command: ["reset", "ok"] }))).toContain("one of up, down");
    await act(REMOTE, "turn_off");
    expect(keysSent(simulator)).toEqual(["10 52", "10 55", "10 52", "10 55", "10 7C"]);
  });

  it.each(KINDS)("are sent by the event, with %s", async (kind) => {
    const { client, simulator } = await ready({ kind });
    await client.runScript([{ event: "avr_bridge_command", event_data: { control: "main.key", value: "ok" } }]);
    await expect.poll(() => keysSent(simulator)).toEqual(["10 57"]);
  });
});

describe("as a Core integration would,", () => {
  it("temperatures have statistics, and a bad value is a validation error", async () => {
    const { act, attributes } = await ready({ model: "SA20" }, { entities: "all", max_volume: 50, transport: "tcp" });
    expect((await attributes("sensor.avr_output_temperature")).state_class).toBe("measurement");
    await expect(act(MAIN, "volume_set", { volume_level: 0.9 })).rejects.toMatchObject({
      code: "service_validation_error",
    });
  });

  it("adding it says when no add-on is there", async () => {
    const { client, bridge, settled } = await setUpHome();
    const firstStep = async () => {
      const { flow_id, step_id } = await client.rest("POST", "/api/config/config_entries/flow", {
        handler: "avr_bridge",
      });
      await client.rest("DELETE", `/api/config/config_entries/flow/${flow_id}`);
      return step_id;
    };
    expect(await firstStep()).toBe("no_add_on");
    await bridge();
    await settled();
    expect(await firstStep()).toBe("user");
  });

  it("the log says once when the add-on goes, and once when it is back", async () => {
    const { core, client, running, bridge } = await ready();
    await client.send({
      type: "logger/log_level",
      module: "custom_components.avr_bridge",
      level: "INFO",
      persistence: "none",
    });
    const lines = () =>
      readFileSync(join(core.configDir, "home-assistant.log"), "utf8").match(/add-on is (gone|back)/g) ?? [];
    const before = lines().length;
    await running.stop();
    await client.waitForState(MAIN, "unavailable");
    await bridge({ entities: "both_zones" });
    await expect.poll(() => lines().slice(before)).toEqual(["add-on is gone", "add-on is back"]);
  });
});
