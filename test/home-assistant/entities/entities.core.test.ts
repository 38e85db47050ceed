import { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { entitiesOf } from "../../../src/home-assistant/entities/common/catalogue.ts";
import { allVariants } from "../../../src/receiver/controls/table.ts";
import { LATEST_CORE } from "../../rig/core/core.ts";
import { setUpHome } from "../../rig/home.ts";
import { HOMES, KINDS, setUpHousehold } from "../../rig/household.ts";
import { QUICK_TIMING } from "../../rig/quick.ts";
import { waitFor } from "../../rig/wait.ts";

const PLAYER = "media_player.avr_zone_2";
const VOLUME = "number.avr_zone_2_volume";
const SOURCE = "select.avr_zone_2_source";
const ZONE_2_ON = { zone2: { power: true } };

describe.each(HOMES)("$kind on Core $version", ({ kind, version }) => {
  const ready = (setup = {}, options = {}) => setUpHousehold({ kind, version, ...setup }, options);

  it("every control of an AVR30 is an entity with the receiver's value, a unit and an icon", async () => {
    const state = { ...ZONE_2_ON, network: { title: `"{{ 1 + 1 }}" é`, artist: "None", album: "1.50" } };
    const { client, attributes, running, hasPlayers } = await ready({ state }, { entities: "all" });
    const rows = allVariants(["hda"]);
    const ids = entitiesOf(rows).map(({ id }) => id);
    const platform = kind === "helpers" ? "template" : "avr_bridge";
    const made = (await client.registry())
      .filter((entry) => entry.platform === platform && !/^(remote\.|media_player.avr_stream)/.test(entry.entity_id))
      .map((entry) => entry.entity_id);
    expect(made.sort()).toEqual(ids.filter((id) => hasPlayers || !id.startsWith("media_player")).sort());

    // The invisible character keeps a template from reading a text as nothing, or as 1.5.
    const guard = kind === "helpers" ? "\u2060" : "";
    const states = await Promise.all(made.map(async (id) => [id, (await client.state(id)).state]));
    expect(Object.fromEntries(states.filter(([id]) => !id.startsWith("media_player")))).toMatchObject({
      "binary_sensor.avr_headphones": "off",
      "number.avr_balance": "0.0",
      "number.avr_bass": "0.0",
      "number.avr_lip_sync": "0.0",
      "number.avr_main_zone_volume": "40.0",
      "number.avr_subwoofer_trim": "0.0",
      "number.avr_treble": "0.0",
      "number.avr_tuner_preset": "unknown",
      "number.avr_zone_2_maximum_volume": "83.0",
      "number.avr_zone_2_switch_on_volume": "50.0",
      "number.avr_zone_2_volume": "30.0",
      "select.avr_compression": "Off",
      "select.avr_display_brightness": "Bright",
      "select.avr_dolby_audio": "Off",
      "select.avr_hdmi_output": "Both",
      "select.avr_imax_enhanced": "Auto",
      "select.avr_main_zone_source": "BD",
      "select.avr_room_eq": "Sofa",
      "select.avr_sound_mode": "Multichannel",
      "select.avr_zone_2_source": "NET",
      "sensor.avr_artist": `None${guard}`,
      "sensor.avr_album": `1.50${guard}`,
      "sensor.avr_audio_channels": "7.1",
      "sensor.avr_audio_format": "Dolby Atmos",
      "sensor.avr_audio_sample_rate": "48",
      "sensor.avr_now_playing": `"{{ 1 + 1 }}" é`,
      "sensor.avr_playback": "Playing",
      "sensor.avr_stream_codec": "FLAC",
      "sensor.avr_video_aspect_ratio": "16:9",
      "sensor.avr_station": "unknown",
      "sensor.avr_video_frame_rate": "24",
      "sensor.avr_video_hdr": "HDR10",
      "sensor.avr_video_resolution": "3840x2160p",
      "switch.avr_connection": "on",
      "switch.avr_direct_mode": "off",
      "switch.avr_main_zone": "on",
      "switch.avr_main_zone_mute": "off",
      "switch.avr_zone_2": "on",
      "switch.avr_zone_2_fixed_volume": "off",
      "switch.avr_zone_2_mute": "off",
    });
    expect(await attributes("number.avr_subwoofer_trim")).toMatchObject({
      min: -10,
      step: 0.5,
      unit_of_measurement: "dB",
      icon: "mdi:speaker",
    });
    expect(await attributes("sensor.avr_audio_sample_rate")).toMatchObject({
      unit_of_measurement: "kHz",
      device_class: "frequency",
    });
    for (const { id, name } of entitiesOf(rows).filter(({ id }) => made.includes(id))) {
      expect((await attributes(id)).friendly_name.toLowerCase()).toBe(name.toLowerCase());
    }
    expect(running.linesWith(/WARN|ERROR/)).toEqual([]);
    expect(running.linesWith(/Media players need/)).toHaveLength(hasPlayers ? 0 : 1);

    const { exposed_entities } = await client.send({ type: "homeassistant/expose_entity/list" });
    const exposure = async (entity_id) =>
      (await client.send({ type: "config/entity_registry/get", entity_id })).options.conversation?.should_expose;
    for (const id of [
      "switch.avr_connection",
      "switch.avr_zone_2_fixed_volume",
      "number.avr_zone_2_maximum_volume",
      "number.avr_zone_2_switch_on_volume",
    ]) {
      expect(exposed_entities[id]?.conversation).not.toBe(true);
      expect(await exposure(id)).toBe(false);
    }
    expect(await exposure(hasPlayers ? PLAYER : "switch.avr_zone_2")).not.toBe(false);
  });

  it("a value that cannot be read in standby is unknown and can still be set", async () => {
    const { client, simulator, act } = await ready({
      model: "AVR850",
      faults: { websocketOnOlderModels: true },
    });
    for (const id of [VOLUME, SOURCE, "switch.avr_zone_2_mute"]) expect((await client.state(id)).state).toBe("unknown");
    // Together, as in a scene: a native select waits for the power, and fails if none comes.
    await Promise.all([act(SOURCE, "select_option", { option: "FM" }), act("switch.avr_zone_2", "turn_on")]);
    await client.waitForState(SOURCE, "FM");
    expect(simulator.state.zone2.source).toBe("FM");
  });

  it("the owner's names arrive unchanged and are never evaluated, and a hidden input shows while it is current", async () => {
    const names = [`Tom's "TV"`, "{{ 7 * 7 }} {% raw %} {# é #}", "007", "2024", "[1, 2]", "True", "back\\slash 🎵"];
    const sources = ["CD", "BD", "AV", "SAT", "PVR", "STB", "GAME"].map((input, index) => ({
      input,
      name: names[index],
    }));
    const { client, simulator, act, attributes, hasPlayers } = await ready({ state: ZONE_2_ON }, { sources });
    if (hasPlayers) {
      await expect(act(PLAYER, "select_source", { source: "Nope" })).rejects.toThrow(`one of ${names.join(", ")},`);
    }
    expect((await client.state(SOURCE)).state).toBe("NET");
    expect((await attributes(SOURCE)).options).toEqual([...names, "Follow main zone", "NET"]);
    for (const { input, name } of sources) {
      await act(SOURCE, "select_option", { option: name });
      await client.waitForState(SOURCE, name);
      expect(simulator.state.zone2.source).toBe(input);
      if (hasPlayers) expect((await attributes(PLAYER)).source).toBe(name);
    }
    expect((await attributes(SOURCE)).options).toEqual([...names, "Follow main zone"]);
  });
});

// The oldest Core has no player among its helpers.
describe.each(HOMES.filter(({ kind, version }) => kind === "integration" || version === LATEST_CORE))(
  "in daily use, $kind on Core $version",
  ({ kind, version }) => {
    const ready = (setup = {}, options = {}, settings = {}) =>
      setUpHousehold({ kind, version, ...setup }, options, settings);

    it.each(["first", "last"])("end as a scene says, for both zones at once, with the power %s", async (place) => {
      const { client, simulator } = await ready(
        { state: { main: { power: false } }, faults: { wakeMs: 800 } },
        { entities: "both_zones" },
      );
      const entities = {
        "number.avr_main_zone_volume": "35",
        "select.avr_main_zone_source": "FM",
        "switch.avr_main_zone": "on",
        [PLAYER]: { state: "on", source: "CD", volume_level: 0.25 },
      };
      const reversed = Object.fromEntries(Object.entries(entities).reverse());
      await client.callService("scene", "apply", { entities: place === "last" ? entities : reversed });
      await waitFor(
        () =>
          simulator.state.zone2.volume === 25 &&
          simulator.state.zone2.source === "CD" &&
          simulator.state.main.volume === 35 &&
          simulator.state.main.source === "FM",
      );
      expect(simulator.state.zone2).toMatchObject({ power: true, source: "CD" });
      expect(await client.notifications()).toEqual([]);
    });

    it("end a dragged slider at its last value, with few writes and no failure", async () => {
      const { client, simulator, act } = await ready({ state: ZONE_2_ON, latencyMs: 75 });
      simulator.clearReceived();
      const calls = [];
      for (let value = 31; value <= 50; value++) {
        calls.push(act(VOLUME, "set_value", { value }));
        // A helper drops a call that overlaps another, but it returns at once.
        await Promise.all([kind === "helpers" && calls.at(-1), sleep(20)]);
      }
      await Promise.all(calls);
      await client.waitForState(VOLUME, "50.0");
      expect(
        simulator.received.filter(({ command, data }) => command === 0x0d && data[0] !== 0xf0).length,
      ).toBeLessThan(12);
      expect(await client.notifications()).toEqual([]);
    });

    it("work the media player: five presses at once are five steps, and level 1.0 is 99", async () => {
      const { client, simulator, act, attributes, settled } = await ready({ latencyMs: 75 }, { max_volume: 99 });
      await act(PLAYER, "turn_on");
      expect(await client.state(PLAYER)).toMatchObject({ state: "on", attributes: { device_class: "receiver" } });
      await Promise.all(Array.from({ length: 5 }, () => act(PLAYER, "volume_up")));
      await client.waitForState(VOLUME, "35.0");
      await settled();
      expect(simulator.state.zone2.volume).toBe(35);

      await act(PLAYER, "volume_down");
      await client.waitForState(VOLUME, "34.0");
      await act(PLAYER, "volume_set", { volume_level: 2 / 3 });
      await act(PLAYER, "select_source", { source: "Follow main zone" });
      await act(PLAYER, "volume_mute", { is_volume_muted: true });
      await client.waitForState("switch.avr_zone_2_mute", "on");
      // The mute goes ahead of the two others.
      await client.waitForState(VOLUME, "66.0");
      await client.waitForState("select.avr_zone_2_source", "Follow main zone");
      expect(simulator.state.zone2).toMatchObject({ volume: 66, source: "FOLLOW", mute: true });
      expect(await attributes(PLAYER)).toMatchObject({
        volume_level: 0.6667,
        source: "Follow main zone",
        is_volume_muted: true,
      });
    });

    it("can turn down by voice a zone that the remote has set above max_volume", async () => {
      const { client, simulator } = await ready({ state: { zone2: { power: true, volume: 75 } } }, { max_volume: 60 });
      await client.rest("POST", "/api/intent/handle", {
        name: "HassSetVolumeRelative",
        data: { name: "AVR Zone 2", volume_step: -10 },
      });
      await waitFor(() => simulator.state.zone2.volume === 65);
      expect(await client.notifications()).toEqual([]);
    });

    it("switch.avr_connection frees the receiver, stays available, and lasts across a restart", async () => {
      const { client, simulator, act, running, bridge, settled } = await ready();
      await act("switch.avr_connection", "turn_off");
      expect((await client.state("switch.avr_zone_2")).state).toBe("unavailable");
      await waitFor(() => simulator.connections === 0);

      await running.stop();
      simulator.clearReceived();
      await bridge();
      await client.waitForState("switch.avr_connection", "off");
      await settled();
      expect(simulator.received).toEqual([]);

      await client.runScript(
        ["switch.avr_connection", "switch.avr_zone_2"].map((entity_id) => ({
          action: "switch.turn_on",
          target: { entity_id },
        })),
      );
      expect(simulator.state.zone2.power).toBe(true);
    });

    it("an idle daemon adds no row to the recorder", async () => {
      const tuning = { timing: QUICK_TIMING, coreTiming: { leaseMs: 1500 } };
      const { core, client, supervisor } = await ready({}, { entities: "both_zones" }, { tuning });
      const database = new DatabaseSync(`${core.configDir}/home-assistant_v2.db`, { readOnly: true });
      /** Fires an event, waits until the recorder has written it, and counts the rows up to there. */
      const rowsAt = async (marker) => {
        await client.send({ type: "fire_event", event_type: marker });
        const find = database.prepare(
          "SELECT event_id FROM events JOIN event_types USING (event_type_id) WHERE event_types.event_type = ?",
        );
        const { event_id } = await waitFor(() => find.get(marker), { timeoutMs: 30_000 });
        const ours =
          "SELECT count(*) AS states FROM states JOIN states_meta USING (metadata_id) WHERE states_meta.entity_id LIKE '%avr%'";
        return { events: event_id, ...database.prepare(ours).get() };
      };
      const before = await rowsAt(`idle_from_${kind}`);
      const renewals = supervisor.commands.length;
      await waitFor(() => supervisor.commands.length > renewals + (kind === "helpers" ? 12 : 6));
      const after = await rowsAt(`idle_until_${kind}`);
      const between =
        "SELECT event_types.event_type AS type FROM events JOIN event_types USING (event_type_id) WHERE event_id > ? AND event_id < ?";
      const types = database
        .prepare(between)
        .all(before.events, after.events)
        .map(({ type }) => type);
      // The recorder notes its own statistics runs, and the demo's camera sees a face every ten seconds.
      expect(types.filter((type) => !/^(recorder_|image_processing\.)/.test(type))).toEqual([]);
      expect(after.states).toBe(before.states);
      database.close();
    });
  },
);

it.each(KINDS)(
  "%s end as three plain steps say, when the receiver refuses everything for 20 s after waking",
  async (kind) => {
    const setup = { kind, state: { main: { power: false } }, faults: { wakeMs: 20_000 }, latencyMs: 75 };
    const { client, simulator } = await setUpHousehold(
      setup,
      { entities: "both_zones", poll_interval: 2 },
      { tuning: undefined },
    );
    await client.runScript([
      { action: "switch.turn_on", target: { entity_id: "switch.avr_main_zone" } },
      { action: "select.select_option", target: { entity_id: "select.avr_main_zone_source" }, data: { option: "FM" } },
      { action: "number.set_value", target: { entity_id: "number.avr_main_zone_volume" }, data: { value: 35 } },
    ]);
    await client.waitForState("number.avr_main_zone_volume", "35.0", 40_000);
    await client.waitForState("select.avr_main_zone_source", "FM");
    expect(simulator.state.main).toMatchObject({ power: true, source: "FM", volume: 35 });
    expect(await client.notifications()).toEqual([]);
  },
);

it("helpers tell of a failure by an event and one notification, which the next success clears", async () => {
  const { client, simulator, act } = await setUpHousehold({ kind: "helpers", state: ZONE_2_ON }, { max_volume: 60 });
  const { events } = await client.recordEvents("avr_bridge_failed");
  await expect(act(VOLUME, "set_value", { value: 61 })).rejects.toThrow(/outside valid range/);
  await expect(act(PLAYER, "volume_set", { volume_level: 1 })).rejects.toThrow("no more than 60");
  await expect(act(PLAYER, "select_source", { source: "![x](http://x)" })).rejects.toThrow("it takes one of");
  await waitFor(() => events.length === 2);
  expect(events[0].data).toEqual({
    control: "zone2.volume",
    value: 99,
    message: "Zone 2 volume was not set to 99: the max_volume option allows no more than 60.",
  });
  expect(await client.notifications()).toMatchObject([{ message: expect.stringContaining("!\\[x\\](http\\://x)") }]);
  expect(simulator.state.zone2.volume).toBe(30);

  await act(VOLUME, "set_value", { value: 60 });
  await waitFor(async () => (await client.notifications()).length === 0);
});

it("writes each feed once at a start, when it has been read", async () => {
  const { client, bridge, settled } = await setUpHome({ state: ZONE_2_ON, latencyMs: 40 });
  const { events } = await client.recordEvents("state_changed");
  for (const start of ["first", "second"]) {
    const { stop } = await bridge({ entities: "both_zones" });
    await client.waitForState("select.avr_main_zone_source", "BD");
    await settled();
    const written = events
      .splice(0)
      .filter(({ data }) => data.entity_id.startsWith("input_text.") && data.new_state?.state.startsWith("{"))
      .filter(({ data }) => data.new_state.state !== data.old_state?.state)
      .map(({ data }) => data.entity_id.replace(/.*_/, ""));
    expect(written.sort(), start).toEqual(["bridge", "main", "zone2"]);
    await stop();
  }
});
