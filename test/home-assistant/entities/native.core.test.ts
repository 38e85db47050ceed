// What only the integration's entities give.
import { describe, expect, it, onTestFinished } from "vitest";
import { connectOrdinaryUser } from "../../rig/core/client.ts";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { act, failureOf, setUpHousehold } from "../../rig/household.ts";
import { QUICK_TIMING } from "../../rig/quick.ts";
import { waitFor } from "../../rig/wait.ts";

const SWITCH = "switch.avr_zone_2";
const PLAYER = "media_player.avr_zone_2";
const MAIN_PLAYER = "media_player.avr_main_zone";
const VOLUME = "number.avr_zone_2_volume";
const SOURCE = "select.avr_zone_2_source";
const MUTE = "switch.avr_zone_2_mute";
const ZONE_2_ON = { zone2: { power: true } };

describe.each([LATEST_CORE, OLDEST_CORE])("native entities on Core %s", (version) => {
  const ready = (setup = {}, options = {}, settings = {}) =>
    setUpHousehold({ kind: "integration", version, ...setup }, options, settings);

  it("belong to two devices, have categories, and give our diagnostics", async () => {
    const { client, entry, entryId, simulator } = await ready({ state: ZONE_2_ON }, { entities: "all" });
    const devices = async () =>
      (await client.send({ type: "config/device_registry/list" })).filter(({ config_entries }) =>
        config_entries.includes(entryId),
      );
    const details = {
      manufacturer: expect.stringMatching(/^arcam$/i),
      model: "AVR30",
      sw_version: "1.62",
      configuration_url: expect.stringMatching(/^homeassistant:\/\/app\/\w*avr_bridge$/),
    };
    const byName = async () => Object.fromEntries((await devices()).map((device) => [device.name, device]));
    await expect.poll(byName).toEqual({
      AVR: expect.objectContaining(details),
      "AVR Zone 2": expect.objectContaining(details),
    });
    for (const [id, device, entity_category] of [
      [SWITCH, "AVR Zone 2", null],
      [PLAYER, "AVR Zone 2", null],
      ["number.avr_zone_2_maximum_volume", "AVR Zone 2", "config"],
      [MAIN_PLAYER, "AVR", null],
      ["sensor.avr_now_playing", "AVR", null],
      ["number.avr_bass", "AVR", "config"],
      ["switch.avr_connection", "AVR", "config"],
      ["sensor.avr_video_hdr", "AVR", "diagnostic"],
    ]) {
      expect(await entry(id), id).toMatchObject({ device_id: (await byName())[device].id, entity_category });
    }

    const { data } = await client.rest("GET", `/api/diagnostics/config_entry/${entryId}`);
    expect(data.homeAssistant).toMatchObject({ access: "supervisor", entities: { kind: "integration" } });
    expect(JSON.stringify(data)).toContain("AVR30");
    expect(JSON.stringify(data)).not.toContain(simulator.host);
  });

  it("return from each action with the state right, or fail with our sentence alone, for every user", async () => {
    // The failures below follow a power-on, so each must outlast the patience for a waking zone.
    const tuning = { timing: { ...QUICK_TIMING, commandMs: 20_000 } };
    const { core, client, simulator } = await ready({ latencyMs: 30 }, { entities: "all" }, { tuning });
    const player = (name: string) => `state_attr('${PLAYER}', '${name}')`;
    for (const [entity_id, service, data, expected, template = `states('${entity_id}')`] of [
      [PLAYER, "turn_on", {}, "on", `states('${SWITCH}')`],
      [VOLUME, "set_value", { value: 35 }, "35.0"],
      [SOURCE, "select_option", { option: "CD" }, "CD"],
      [MUTE, "turn_on", {}, "on"],
      [PLAYER, "volume_mute", { is_volume_muted: false }, "False", player("is_volume_muted")],
      [PLAYER, "volume_set", { volume_level: 1 / 3 }, "0.3333", player("volume_level")],
      [PLAYER, "volume_up", {}, "34.0", `states('${VOLUME}')`],
      [PLAYER, "volume_down", {}, "33.0", `states('${VOLUME}')`],
      [PLAYER, "select_source", { source: "FM" }, "FM", player("source")],
      [
        MAIN_PLAYER,
        "select_sound_mode",
        { sound_mode: "Dolby Surround" },
        "Dolby Surround",
        "states('select.avr_sound_mode')",
      ],
      ["number.avr_subwoofer_trim", "set_value", { value: -1.5 }, "-1.5"],
      [SWITCH, "turn_off", {}, "off", `states('${PLAYER}')`],
      [SWITCH, "toggle", {}, "on"],
    ]) {
      const seen = await client.runScript([
        { action: `${entity_id.split(".")[0]}.${service}`, target: { entity_id }, data },
        { variables: { seen: { state: `is {{ ${template} }}` } } },
        { stop: "", response_variable: "seen" },
      ]);
      expect(seen, `${entity_id} ${service}`).toEqual({ state: `is ${expected}` });
    }

    const guest = await connectOrdinaryUser(core, client);
    onTestFinished(guest.remove);
    await act(guest.client, VOLUME, "set_value", { value: 20 });
    expect((await client.state(VOLUME)).state).toBe("20.0");
    simulator.faults.lyingAcks = true;
    const failures = await Promise.all([
      failureOf(act(guest.client, VOLUME, "set_value", { value: 25 })),
      failureOf(act(guest.client, SOURCE, "select_option", { option: "CD" })),
    ]);
    failures.push(await failureOf(act(guest.client, PLAYER, "turn_off")));
    expect(failures).toEqual([
      "Zone 2 volume was not set to 25: the receiver accepted the command, but still reports 20. It may have a maximum volume of its own.",
      "Zone 2 source was not set to CD: the receiver does not take it, and stays at FM.",
      "Zone 2 was not switched off: the receiver accepted the command, but still reports on.",
    ]);
    expect(await client.notifications()).toEqual([]);
  });

  it("let overlapping calls all wait, and end a replaced value as its successor, but never on as off", async () => {
    const { client, simulator, act, settled } = await ready({ state: { zone2: { maxVolume: 50 } } });
    const { events: commands } = await client.recordEvents("avr_bridge_command");
    const { events: failed } = await client.recordEvents("avr_bridge_failed");
    /** Has them all reach a receiver that is busy. Nothing but a replaced on or off may end before it is free. */
    async function overlapping(calls: [string, string, object?][], endingEarly = 0) {
      simulator.faults.busy = true;
      commands.length = 0;
      let ended = 0;
      const results = calls.map((call) => failureOf(act(...call)).finally(() => ended++));
      await waitFor(() => commands.length === calls.length && ended >= endingEarly);
      await client.send({ type: "ping" });
      expect(ended).toBe(endingEarly);
      simulator.faults.busy = false;
      return Promise.all(results);
    }
    const volumes = (...values: number[]) => values.map((value) => [VOLUME, "set_value", { value }]);
    const replaced = [expect.stringContaining("a newer command took its place"), "no failure"];

    expect(await overlapping(Array(20).fill([SWITCH, "turn_on"]))).toEqual(Array(20).fill("no failure"));
    expect((await client.state(SWITCH)).state).toBe("on");
    const drag = Array.from({ length: 20 }, (_, index) => 21 + index);
    expect(await overlapping(volumes(...drag))).toEqual(Array(20).fill("no failure"));
    expect((await client.state(VOLUME)).state).toBe("40.0");

    const sentence = "Zone 2 volume was not set to 60: the receiver's Zone 2 settings limit it to 50.";
    expect(await overlapping(volumes(41, 42, 60))).toEqual(Array(3).fill(sentence));
    await settled();
    expect(failed.map(({ data }) => data.value)).toEqual([60]);

    const muting = [true, false].map((is_volume_muted) => [PLAYER, "volume_mute", { is_volume_muted }]);
    expect(await overlapping(muting, 1)).toEqual(replaced);
    expect(
      await overlapping(
        [
          [PLAYER, "turn_off"],
          [SWITCH, "turn_on"],
        ],
        1,
      ),
    ).toEqual(replaced);
  });

  it.each(["zone2", "both_zones"])("show what plays on the right player, at entities: %s", async (entities) => {
    const { client, simulator, attributes } = await ready({ state: ZONE_2_ON }, { entities });
    const song = {
      media_title: "Clair de lune",
      media_artist: "Claude Debussy",
      media_album_name: "Suite bergamasque",
    };
    const radio = { media_title: "Live from the town hall", media_channel: "Classical One" };
    const playing = async (id: string) =>
      Object.fromEntries(Object.entries(await attributes(id)).filter(([name]) => name in { ...song, ...radio }));
    async function shows(zone2: object, main: object) {
      await expect.poll(() => playing(PLAYER)).toEqual(zone2);
      if (entities === "both_zones") await expect.poll(() => playing(MAIN_PLAYER)).toEqual(main);
    }
    await shows(song, { media_title: "BD" });
    simulator.remote({ zone2: { source: "DAB" } });
    await shows(radio, { media_title: "BD" });
    simulator.remote({ main: { source: "NET" }, zone2: { source: "CD" } });
    await shows({ media_title: "CD" }, song);
    simulator.remote({ zone2: { source: "FOLLOW" } });
    await shows(song, song);
    simulator.remote({ zone2: { power: false } });
    await shows({}, song);

    expect(await client.state("sensor.avr_now_playing")).toBeUndefined();
    expect(await attributes(PLAYER)).not.toHaveProperty("sound_mode_list");
    if (entities === "zone2") expect(await client.state(MAIN_PLAYER)).toBeUndefined();
    else expect(await attributes(MAIN_PLAYER)).toMatchObject({ sound_mode: "Multichannel", device_class: "receiver" });
  });

  it("name the caller in Activity, however late the receiver is, and nobody for the remote", async () => {
    const tuning = { timing: { ...QUICK_TIMING, commandMs: 20_000, staleMs: 20_000 } };
    const { client, simulator, act } = await ready({}, {}, { tuning });
    const { id: owner } = await client.send({ type: "auth/current_user" });
    const start_time = new Date().toISOString();

    // Core forgets a caller after 5 s.
    simulator.faults.busy = true;
    setTimeout(() => Object.assign(simulator.faults, { busy: false }), 5500);
    await act(SWITCH, "turn_on");
    await act(PLAYER, "select_source", { source: "CD" });
    await act(SOURCE, "select_option", { option: "FM" });
    simulator.remote({ zone2: { source: "SAT" } });
    await client.waitForState(SOURCE, "SAT");
    await act(SWITCH, "turn_on");
    simulator.remote({ zone2: { power: false } });

    const activity = (id: string) => async () =>
      (await client.send({ type: "logbook/get_events", start_time, entity_ids: [id] }))
        .filter(({ state }) => state !== "unknown")
        .map(({ state, context_user_id }) => [state, context_user_id]);
    for (const id of [SWITCH, PLAYER]) {
      await expect.poll(activity(id)).toEqual([
        ["on", owner],
        ["off", undefined],
      ]);
    }
    expect(await activity(SOURCE)()).toEqual([
      ["CD", owner],
      ["FM", owner],
      ["SAT", undefined],
    ]);
  });
});
