import { describe, expect, it } from "vitest";
import { labelOf } from "../../src/receiver/receiver.ts";
import { connected, waitFor, wireUp } from "../rig/virtual.ts";

const BOTH_ON = { zone2: { power: true } };
const basics = (zone, fields = ["power", "volume", "mute", "source"]) => fields.map((field) => `${zone}.${field}`);
const LIMITS = ["zone2.max_volume", "zone2.fixed_volume", "zone2.max_on_volume"];
const offered = (receiver, key) => receiver.control(key).shape.choices.filter(({ hidden }) => !hidden);
const labels = (receiver, key) => offered(receiver, key).map(({ label }) => label);

describe.each(["AVR30", "AVR850", "AVR450"])("an %s", (model) => {
  it.each(["main", "zone2"])("takes every source offered for %s, and its volume and mute", async (zone) => {
    const { receiver, simulator } = await connected({ model, state: BOTH_ON });
    const sources = offered(receiver, `${zone}.source`);
    expect(sources.length).toBeGreaterThan(10);
    for (const [field, value] of [
      ...sources.map(({ value }) => ["source", value]),
      ["volume", 13],
      ["mute", true],
      ["mute", false],
      ["power", false],
    ]) {
      await receiver.set(`${zone}.${field}`, value);
      expect(simulator.state[zone][field]).toBe(value);
    }
  });

  it.each([
    ["sound.direct", true, { direct: true }],
    ["sound.bass", -12, { bass: -12 }],
    ["sound.treble", 2, { treble: 2 }],
    ["sound.balance", -3, { balance: -3 }],
    ["sound.subwoofer_trim", -1.5, { subwooferTrim: -1.5 }],
    ["sound.lip_sync", 165, { lipSync: 165 }],
    ["sound.compression", "high", { compression: 2 }],
    ["sound.room_eq", "off", { roomEq: 0 }],
    ["sound.mode", "stereo", { multichannelMode: 1 }],
  ])("takes %s = %j", async (key, value, sound) => {
    const { receiver, simulator } = await connected({ model });
    await receiver.set(key, value);
    expect(simulator.state.sound).toMatchObject(sound);
    expect(receiver.value(key)).toBe(value);
  });
});

describe("the family", () => {
  it.each([
    ["from the AMX reply, before the option", { model: "AVR450", receiver: { family: "860" } }, "10 77"],
    ["from a 0x2F reply, before the option", { faults: { noAmx: true }, receiver: { family: "450" } }, "10 1A"],
    ["from a 0x2F reply when the model's name is new", { model: "Maestro X9" }, "10 1A"],
    ["from the option", { model: "AVR450", faults: { noAmx: true }, receiver: { family: "450" } }, "10 77"],
  ])("comes %s", async (_, setup, key) => {
    const { receiver, writes } = await connected(setup);
    await waitFor(() => receiver.control("main.mute"));
    await receiver.set("main.mute", true);
    expect(writes()).toEqual([`21 01 08 02 ${key} 0D`]);
  });

  it("when unknown leaves only what is the same in all, and one line on the cure", async () => {
    const { receiver, keys, linesWith } = await connected({ model: "AVR450", faults: { noAmx: true } });
    await waitFor(() => keys().includes("sound.bass"));
    expect(keys()).toEqual(expect.arrayContaining([...basics("zone2"), "main.power", "main.volume"]));
    expect(keys().filter((key) => /main\.(mute|source)|room_eq|dolby/.test(key))).toEqual([]);
    expect(labels(receiver, "zone2.source")).not.toContain("SAT");
    expect(linesWith(/family option/)).toHaveLength(1);
  });
});

describe("what is offered", () => {
  it("is Zone 2's power, volume, source and limits where only 0x2F is answered, with one line on how to get more", async () => {
    const { receiver, simulator, keys, linesWith } = await connected({ faults: { only2F: true } });
    expect(keys()).toEqual([...basics("zone2", ["power", "volume", "source"]), ...LIMITS, "connection"]);
    for (const { value } of offered(receiver, "zone2.source")) {
      await receiver.set("zone2.source", value);
      expect(simulator.state.zone2.source).toBe(value);
    }
    expect(linesWith(/Control to IP/)).toHaveLength(1);
  });

  it("grows when a receiver that answered only 0x2F starts to answer more", async () => {
    const { simulator, shows } = await connected({ faults: { only2F: true } });
    simulator.faults.only2F = false;
    await shows("main.volume", 40);
    await shows("sound.bass", 0);
  });

  it("has no Zone 2 on an AVR10", async () => {
    const { keys } = await connected({ model: "AVR10" });
    expect(keys().filter((key) => key.startsWith("zone2"))).toEqual([]);
    expect(keys()).toEqual(expect.arrayContaining([...basics("main"), "sound.bass", "signal.hdr"]));
  });

  it("lacks a setting that the receiver refuses or ignores", async () => {
    const { keys } = await connected({ faults: { unknownCommands: [0x36], ignoredCommands: [0x35] } });
    await waitFor(() => keys().includes("sound.compression"));
    expect(keys().filter((key) => /bass|treble|balance/.test(key))).toEqual(["sound.balance"]);
  });

  it("includes a setting that was refused once and is answered at the next start", async () => {
    const first = await connected({ faults: { unknownCommands: [0x36, 0x2f] } });
    first.receiver.stop();
    const { keys } = await connected({ dataDir: first.dataDir });
    expect(keys()).toEqual(expect.arrayContaining(["sound.bass", ...LIMITS]));
  });

  it("includes the volume of a zone that ignores questions in standby, as unknown", async () => {
    const { receiver, keys } = await connected({
      model: "AVR850",
      state: { main: { power: false } },
      faults: { standby: "silent" },
    });
    expect(keys()).toEqual(expect.arrayContaining([...basics("zone2"), ...basics("main")]));
    expect(receiver.value("main.volume")).toBeUndefined();
  });

  it.each([true, false])("never shows a room EQ by its number before its name, main zone on: %s", async (power) => {
    const { simulator, receiver } = await wireUp({ state: { main: { power } } });
    const shown = new Set();
    receiver.on("change", () => {
      const value = receiver.value("sound.room_eq");
      if (value !== undefined) shown.add(labelOf(receiver.control("sound.room_eq"), value));
    });
    receiver.start();
    await waitFor(() => receiver.isUpToDate);
    simulator.remote({ main: { power: true } });
    await waitFor(() => shown.has("Sofa"));
    expect([...shown]).toEqual(["Sofa"]);
  });

  it("is remembered, with the names of the room EQs, across a restart in standby", async () => {
    const first = await connected();
    expect(labels(first.receiver, "sound.room_eq")).toEqual(["Off", "Sofa", "Whole room"]);
    first.receiver.stop();
    const { receiver, keys } = await connected({
      dataDir: first.dataDir,
      state: { main: { power: false } },
      faults: { standby: "silent" },
    });
    expect(keys()).toEqual(first.keys());
    expect(labels(receiver, "sound.room_eq")).toEqual(["Off", "Sofa", "Whole room"]);
  });

  it("is learned afresh when another model answers at the address", async () => {
    const first = await connected();
    first.receiver.stop();
    const { receiver, keys, writes } = await connected({ dataDir: first.dataDir, model: "AVR450" });
    expect(keys()).not.toContain("zone2.max_volume");
    await receiver.set("main.mute", true);
    expect(writes()).toEqual(["21 01 08 02 10 77 0D"]);
  });

  it("follows `sources`: the owner's order and names, with the rest hidden", async () => {
    const sources = [{ input: "NET", name: "Streaming" }, { input: "BD", name: "CD" }, { input: "VCR" }];
    const { receiver } = await connected({ receiver: { sources } });
    expect(labels(receiver, "main.source")).toEqual(["Streaming", "CD"]);
    expect(labels(receiver, "zone2.source")).toEqual(["Streaming", "CD", "Follow main zone"]);
    expect(receiver.control("main.source").shape.choices).toContainEqual({
      value: "CD",
      label: "CD (CD)",
      hidden: true,
    });
  });
});

describe("sensors", () => {
  const valuesOf = (receiver, group) =>
    Object.fromEntries(
      receiver.controls
        .filter(({ key }) => key.startsWith(group))
        .map(({ key }) => [key.split(".")[1], receiver.value(key)]),
    );

  it("read the incoming signal", async () => {
    const rawReplies = { 66: [0x0f, 0x00, 0x08, 0x70, 0x18, 0, 0, 1], 67: [0x02, 0x1a], 68: [1] };
    const { receiver } = await connected({ faults: { rawReplies } });
    expect(valuesOf(receiver, "signal")).toMatchObject({
      resolution: "3840x2160p",
      frame_rate: 24,
      hdr: "HDR10",
      audio_format: "Dolby Digital",
      channels: "5.1",
      sample_rate: 44.1,
    });
  });

  it("make an unlisted value unknown, and no other", async () => {
    const { receiver } = await connected({ faults: { rawReplies: { 67: [0x7e, 0x1a], 29: [0x55] } } });
    const unknown = receiver.controls.filter(
      ({ key }) => !/^(playing|stream|tuner)/.test(key) && receiver.value(key) === undefined,
    );
    expect(unknown.map(({ key }) => key)).toEqual(["zone2.mute", "main.source", "signal.audio_format"]);
  });

  it("follow the network input, then the tuner, then Zone 2 when the main zone has neither", async () => {
    const network = { playback: 2, title: "Déjà vu", artist: "Someone", album: "Something" };
    const tuner = { rdsText: "The news", dabStation: "Radio 4", dabText: "A play" };
    const { receiver, simulator, shows } = await connected({
      state: { main: { source: "NET" }, network, tuner },
    });
    await shows("playing.state", "Playing");
    expect(valuesOf(receiver, "playing")).toMatchObject({
      title: "Déjà vu",
      artist: "Someone",
      album: "Something",
      state: "Playing",
      transport: "playing",
    });

    await receiver.set("main.source", "FM");
    await shows("playing.title", "The news");
    await waitFor(() => /^\d+\.\d\d MHz$/.test(receiver.value("playing.station")));
    expect(receiver.value("playing.artist")).toBeUndefined();

    simulator.remote({ main: { power: false }, zone2: { power: true, source: "DAB" } });
    await shows("playing.station", "Radio 4");
    await shows("playing.title", "A play");
  });

  it("read the title from the playback status before HDA", async () => {
    const rawReplies = { 28: [1, ...Buffer.from("song.flac")] };
    const { shows } = await connected({ model: "AVR850", state: { main: { source: "NET" } }, faults: { rawReplies } });
    await shows("playing.title", "song.flac");
    await shows("playing.state", "Playing");
  });
});

describe("the sound mode", () => {
  it("is read from the table that suits the channels", async () => {
    const { simulator, shows } = await connected({
      state: { sound: { twoChannelMode: 0x04, multichannelMode: 0x03 } },
    });
    await shows("sound.mode", "dts_neural_x");
    simulator.remote({ signal: { audioFormat: 0, channels: 2 } });
    await shows("sound.mode", "dolby_surround");
  });

  it("is confirmed by either of the two that share a key", async () => {
    const { receiver } = await connected({ faults: { virtualHeightReportsAsVirtualX: true } });
    await receiver.set("sound.mode", "dolby_virtual_height");
    expect(receiver.value("sound.mode")).toBe("dts_virtual_x");
  });

  it("that suits only the other kind of signal succeeds if the receiver has kept it, and otherwise fails", async () => {
    const { receiver, simulator, writes } = await connected({ state: { signal: { channels: 0x02 } } });
    await receiver.set("sound.mode", "multichannel");
    expect([writes(), receiver.value("sound.mode")]).toEqual([[], "stereo"]);
    simulator.state.sound.multichannelMode = 0x03;
    await expect(receiver.set("sound.mode", "multichannel")).rejects.toThrow("does not offer that");
  });

  it("fails without the long wait for a busy receiver when it does not suit the signal", async () => {
    const { receiver } = await connected();
    await expect(receiver.set("sound.mode", "dts_neo_6_music")).rejects.toMatchObject({
      code: "refused",
      message: "Sound mode was not set to DTS Neo:6 Music: the receiver does not offer that for what is playing now.",
    });
  });
});

it("sets a tuner preset once a zone has the tuner, and otherwise says what it needs", async () => {
  const { receiver, simulator } = await connected({ state: { tuner: { presets: [1, 7] } } });
  await expect(receiver.set("tuner.preset", 7)).rejects.toThrow("no zone is on with FM or DAB");
  await Promise.all([receiver.set("tuner.preset", 7), receiver.set("main.source", "FM")]);
  expect(simulator.state.tuner.preset).toBe(7);
});
