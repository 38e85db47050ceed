// One house through an update: the integration of 1.1.0 with today's daemon, then today's, with HomeKit, Google and Alexa.
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { readRelease } from "../../fixtures/release.ts";
import { alexaOf, googleOf, homeKitOf, WITH_ASSISTANTS } from "../../rig/assistants.ts";
import { type Core, startCore } from "../../rig/core/core.ts";
import { setUpHome } from "../../rig/home.ts";
import { act, failureOf, setUpHousehold } from "../../rig/household.ts";
import { projectPath } from "../../rig/paths.ts";
import { waitFor } from "../../rig/wait.ts";

const MAIN = "media_player.avr_main_zone";
const STREAM = "media_player.avr_stream";
const RELEASED = projectPath("test/fixtures/1.1.0");
const { host, ...OPTIONS } = readRelease("1.1.0").options;

let core: Core;

beforeAll(async () => {
  core = await startCore({ ...WITH_ASSISTANTS, integration: join(RELEASED, "custom_components") });
});
afterAll(() => core?.dispose());

/** Core warns of every custom integration, and of a step that is slow on a busy machine. */
const complaintsOfCore = () =>
  readFileSync(join(core.configDir, "home-assistant.log"), "utf8")
    .split("\n")
    .filter((line) => / (WARNING|ERROR) /.test(line) && /avr|homekit|alexa|google|websocket_api/i.test(line))
    .filter((line) => !/We found a custom integration|is taking over|Waiting (on|for) integrations/.test(line));

it("the integration of 1.1.0 does all that it did with today's daemon, and gets no stream's player", async () => {
  const { receiver, states } = JSON.parse(readFileSync(join(RELEASED, "integration.json"), "utf8"));
  const home = await setUpHousehold({ kind: "integration", core, state: receiver }, OPTIONS);
  const { client, simulator, act, attributes, running, entryId } = home;
  const { main, zone2, network, tuner } = simulator.state;
  for (const [id, shown] of Object.entries<string>(states)) await client.waitForState(id, shown);
  const ours = (await client.registry()).filter(({ platform }) => platform === "avr_bridge");
  expect(ours.map(({ entity_id }) => entity_id)).toEqual(expect.arrayContaining(Object.keys(states)));
  expect(await client.state(STREAM)).toBeUndefined();
  expect(await attributes(MAIN)).toMatchObject({ media_title: "Clair de lune", media_artist: "Claude Debussy" });

  await act("select.avr_zone_2_source", "select_option", { option: "Blu-ray" });
  await act("switch.avr_zone_2", "turn_off");
  expect(zone2).toMatchObject({ source: "BD", power: false });
  await act("number.avr_bass", "set_value", { value: 3 });
  expect((await client.state("number.avr_bass")).state).toBe("3.0");
  await act(MAIN, "volume_set", { volume_level: 0.5 });
  await act(MAIN, "volume_up");
  await act(MAIN, "volume_mute", { is_volume_muted: true });
  await act(MAIN, "select_sound_mode", { sound_mode: "Dolby Surround" });
  expect(await attributes(MAIN)).toMatchObject({ is_volume_muted: true, sound_mode: "Dolby Surround" });
  expect(main.volume).toBe(51);
  await act(MAIN, "media_pause");
  expect(network.playback).toBe(3);
  await act(MAIN, "media_play_pause");
  expect(network.playback).toBe(2);
  await act(MAIN, "media_next_track");
  expect(simulator.received.filter(({ hex }) => hex.includes("08 02 10 0B"))).toHaveLength(1);
  await act(MAIN, "play_media", { media_content_type: "music", media_content_id: "preset:2" });
  expect([main.source, tuner.preset]).toEqual(["FM", 2]);
  const browse = () => client.send({ type: "media_player/browse_media", entity_id: MAIN });
  await expect.poll(async () => (await browse()).children.map(({ title }) => title)).toContain("CLASSIC");
  const { data } = await client.rest("GET", `/api/diagnostics/config_entry/${entryId}`);
  expect(data.homeAssistant.entities.kind).toBe("integration");
  expect([running.linesWith(/WARN|ERROR/), complaintsOfCore()]).toEqual([[], []]);

  expect(await failureOf(act(MAIN, "volume_set", { volume_level: 0.9 }))).toContain("max_volume");
});

it("after its update, HomeKit has the inputs from Core's start, and all three keep playback on any input", async () => {
  const { client, simulator, bridge, settled, entry } = await setUpHome({ core });
  const [homeKit, google, alexa] = [homeKitOf(client), googleOf(client), alexaOf(client)];
  const { main, network, tuner } = simulator.state;
  const options = { ...OPTIONS, entities: "both_zones" };
  const installed = join(core.configDir, "custom_components/avr_bridge");
  await core.stop();
  rmSync(installed, { recursive: true });
  cpSync(projectPath("custom_components/avr_bridge"), installed, { recursive: true });
  await core.start();
  // 1.1.0 has stored no lists, so the daemon must have been there once.
  const first = await bridge(options);
  await client.waitForState(STREAM, "off");
  await first.stop();
  await core.restart();

  await client.waitForState(MAIN, "unavailable");
  const inputs = ["Blu-ray", "Streaming", "FM"];
  const accessory = { kind: "ReceiverMediaPlayer", inputs, switches: {}, rebuilds: 0 };
  expect(await homeKit.look(MAIN)).toEqual(accessory);

  const running = await bridge(options);
  await client.waitForState(STREAM, "off");
  await settled();
  expect(main.source).toBe("BD");
  const keys = ["NEXT", "PAUSE", "PREVIOUS", "RESUME", "STOP"];
  const operations = ["Next", "Pause", "Play", "Previous", "Stop"];
  for (const id of [MAIN, STREAM]) {
    expect((await google.sync(id)).attributes.transportControlSupportedCommands.sort()).toEqual(keys);
    expect((await alexa.discover(id)).PlaybackController.supportedOperations.sort()).toEqual(operations);
  }
  expect((await google.sync(STREAM)).traits).toEqual(["OnOff", "TransportControl", "MediaState"]);
  expect(await alexa.discover(STREAM)).not.toHaveProperty("Speaker");
  expect((await alexa.discover(MAIN)).InputController.inputs).toEqual([{ name: "BLURAY" }]);
  const switches = (on: boolean) => ({ "AVR Stream Play-Pause": on, "AVR Stream Play-Stop": on });
  expect(await homeKit.look(STREAM)).toMatchObject({ kind: "MediaPlayer", switches: switches(false) });

  await homeKit.write(MAIN, "Television", "ActiveIdentifier", inputs.indexOf("Streaming"));
  await client.waitForState(STREAM, "playing");
  expect(await homeKit.look(STREAM)).toMatchObject({ switches: switches(true), rebuilds: 0 });
  expect(await google.query(STREAM)).toMatchObject({ playbackState: "PLAYING" });
  expect(await google.execute(STREAM, "mediaPause")).toMatchObject({ status: "SUCCESS" });
  expect(network.playback).toBe(3);
  expect(await alexa.direct(STREAM, "PlaybackController", "Play")).toBe("Response");
  await client.waitForState(STREAM, "playing");
  await homeKit.write(MAIN, "Television", "RemoteKey", 11);
  await client.waitForState(STREAM, "paused");
  await homeKit.write(STREAM, "AVR Stream Play-Pause", "On", true);
  await client.waitForState(STREAM, "playing");
  expect(await alexa.direct(STREAM, "PowerController", "TurnOff")).toBe("Response");
  await client.waitForState(STREAM, "idle");

  expect(await alexa.direct(MAIN, "InputController", "SelectInput", { input: "BLURAY" })).toBe("Response");
  await client.waitForState(STREAM, "off");
  await act(client, MAIN, "select_source", { source: "FM" });
  await waitFor(() => running.receiver.control("tuner.preset_name"));
  expect(await homeKit.look(MAIN)).toEqual(accessory);

  const channel = { channel: { number: "3" }, channelMetadata: {} };
  expect(await alexa.direct(MAIN, "ChannelController", "ChangeChannel", channel)).toBe("Response");
  await expect.poll(() => [main.source, tuner.preset]).toEqual(["DAB", 3]);
  expect(complaintsOfCore()).toEqual([]);
  // Core offers Google on and off for every player. For the stream, off means stop.
  expect(await google.execute(STREAM, "OnOff", { on: false })).toMatchObject({ status: "SUCCESS" });

  // The current input is always listed, also one that the option `sources` leaves out: first DAB, and then CD.
  const rebuilds = async () => (await homeKit.look(MAIN)).rebuilds;
  await expect.poll(rebuilds).toBe(1);
  simulator.remote({ main: { source: "CD" } });
  await expect.poll(rebuilds).toBe(2);

  // Helpers have no player for the stream.
  await client.deleteIntegration();
  await client.waitForState("select.avr_main_zone_source", "CD");
  await settled();
  expect([await client.state(STREAM), await entry(STREAM)]).toEqual([undefined, undefined]);
  expect((await entry(MAIN)).platform).toBe("template");
  expect(running.linesWith(/WARN|ERROR/)).toEqual([]);
});
