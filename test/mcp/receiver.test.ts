import { Client as OldClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as OldTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { describe, expect, it, onTestFinished } from "vitest";
import { SOURCE_INPUTS } from "../../src/options/sources.ts";
import { ERAS, MCP_TOKEN, RECEIVER_TOOLS } from "../rig/mcp.ts";
import { waitFor } from "../rig/wait.ts";
import type { Simulator } from "../simulator/index.ts";
import { bridgeForTest } from "./bridge.ts";

async function setUp(setup: Parameters<typeof bridgeForTest>[0] = {}) {
  const bridge = await bridgeForTest(setup);
  return { ...bridge, ...(await bridge.assistant()) };
}

/** The parts of the main zone, in the order in which they change from now on. */
function changesOf(simulator: Simulator): string[] {
  const { state } = simulator;
  const order: string[] = [];
  let before: Record<string, unknown> = { ...state.main };
  simulator.onChange(() => {
    order.push(...Object.entries(state.main).flatMap(([part, value]) => (value === before[part] ? [] : part)));
    before = { ...state.main };
  });
  return order;
}

describe("the clients", () => {
  it.each(ERAS)("list, call and read in the %s era", async (era) => {
    const { assistant, simulator } = await bridgeForTest();
    const { tools, call, read } = await assistant(era);
    expect((await tools()).map(({ name }) => name)).toEqual(RECEIVER_TOOLS);
    const state = await call("set_zone", { zone: "zone2", power: true, source: "fm", volume: 35 });
    expect(state).toMatchObject({ zone: "zone2", power: true, source: "FM", volume: 35, mute: false });
    expect(simulator.state.zone2).toMatchObject({ power: true, source: "FM", volume: 35 });
    expect((await read("avr://state")).zones.zone2.volume).toBe(35);
  });

  it("can fill in every argument of set_zone, and change only one part", async () => {
    const { call, simulator } = await setUp({ state: { zone2: { power: true, source: "CD", volume: 30 } } });
    const blanks = {
      power: null,
      source: "unchanged",
      volume: null,
      volume_step: 0,
      mute: null,
      playback: "unchanged",
    };
    const before = { ...simulator.state.zone2 };
    await call("set_zone", { zone: "zone2", ...blanks, volume: 35 });
    expect(simulator.state.zone2).toEqual({ ...before, volume: 35 });
    await call("set_zone", { zone: "zone2", ...blanks, power: "unchanged", source: "FM" });
    expect(simulator.state.zone2).toEqual({ ...before, volume: 35, source: "FM" });
  });

  it.each(ERAS)("can send null for no arguments in the %s era", async (era) => {
    const { client } = await (await bridgeForTest()).assistant(era);
    const call = async (name: string) => JSON.stringify(await client.callTool({ name, arguments: null as never }));
    expect(await call("get_receiver")).toContain("AVR30");
    expect(await call("set_zone")).toContain("zone is missing");
  });

  it("include the old SDK's, with the token in the path", async () => {
    const { url, simulator } = await bridgeForTest();
    const client = new OldClient({ name: "old", version: "1.0.0" });
    await client.connect(new OldTransport(new URL(`${url}/mcp/${MCP_TOKEN}`)));
    onTestFinished(() => client.close());
    expect((await client.listTools()).tools).toHaveLength(3);
    await client.callTool({ name: "set_setting", arguments: { name: "sound.bass", value: "3" } });
    expect(simulator.state.sound.bass).toBe(3);
    expect(client.getServerCapabilities()?.resources?.subscribe).toBe(false);
  });
});

describe("the list of tools", () => {
  it("is under 6 KiB, also with the longest names for all sources and 50 presets", async () => {
    const sources = SOURCE_INPUTS.map((input) => ({ input, name: input.padEnd(60, "é") }));
    const presets = Array.from({ length: 50 }, (_, index) => index + 1);
    const stations = Object.fromEntries(presets.map((number) => [number, { dab: String(number).padEnd(16, "x") }]));
    const state = { main: { source: "FM" }, tuner: { presets, stations } } as const;
    const { tools, receiver } = await setUp({ model: "SDR-35", options: { sources }, state });
    await waitFor(() => receiver.control("tuner.preset_name"));
    expect(Buffer.byteLength(JSON.stringify(await tools()))).toBeLessThan(6 * 1024);
  });

  it("is made for this receiver and its owner's options", async () => {
    const options = { max_volume: 60, sources: [{ input: "BD", name: "Blu-ray" }, { input: "FM" }] };
    const { tools, failure } = await setUp({ model: "AVR10", options });
    expect((await tools())[1]?.inputSchema).toMatchObject({
      required: ["zone"],
      properties: {
        zone: { enum: ["main"] },
        source: { enum: ["unchanged", "Blu-ray", "FM"] },
        volume: { maximum: 60 },
      },
    });
    expect(await failure("set_zone", { zone: "zone2", power: true })).toContain("This receiver has no Zone 2.");
  });

  it("has all three before a receiver has been seen, and each says what is wrong", async () => {
    const { tools, call, failure } = await setUp({ options: { host: undefined } });
    expect((await tools()).map(({ name }) => name)).toEqual(RECEIVER_TOOLS);
    expect(JSON.stringify(await tools())).not.toContain('"enum":[]');
    const cure = "the host option.";
    expect((await call("get_receiver")).connection).toEqual({
      connected: false,
      status: expect.stringContaining(cure),
    });
    expect(await failure("set_zone", { zone: "main", power: true })).toContain(cure);
    expect(await failure("set_setting", { name: "sound.bass", value: 1 })).toContain(cure);
  });

  it("follows the receiver once that turns up", async () => {
    const { tools, simulator } = await setUp({ faults: { silent: true }, connected: false });
    const listsBass = async () => JSON.stringify(await tools()).includes("sound.bass");
    expect(await listsBass()).toBe(false);
    simulator.faults.silent = false;
    await waitFor(listsBass);
  });
});

it("get_receiver tells what the receiver said, and null for what it did not", async () => {
  const { call } = await setUp({ state: { main: { source: "NET" } } });
  expect(await call("get_receiver")).toMatchObject({
    model: "AVR30",
    connection: { connected: true },
    zones: { main: { power: true, volume: 40, source: "NET" }, zone2: { power: false, mute: null, max_volume: 83 } },
    settings: { "sound.room_eq": "Sofa", "sound.bass": 0 },
    playing: { title: "Clair de lune" },
    allowed: { "main.volume": "0 to 80", "sound.compression": ["Off", "Medium", "High"] },
  });
});

describe("listening", () => {
  const onNetwork = { state: { main: { source: "NET" } } } as const;

  it("pauses, stops and plays, on either side of a change of source", async () => {
    const { call, simulator } = await setUp({ state: { main: { source: "CD" }, network: { playback: 0 } } });
    const set = (args: object) => call("set_zone", { zone: "main", ...args });
    expect(await set({ source: "NET", playback: "play" })).toMatchObject({ source: "NET", playback: "playing" });
    expect(await set({ playback: "Pause" })).toMatchObject({ playback: "paused" });
    await set({ source: "CD", playback: "stop" });
    expect(simulator.state).toMatchObject({ main: { source: "CD" }, network: { playback: 0 } });
  });

  it("skips by the tool that is not idempotent, and by no other", async () => {
    const { call, failure, simulator } = await setUp(onNetwork);
    const first = simulator.state.network.title;
    expect((await call("set_zone", { zone: "main", playback: "next" })).playback).toBe("The next key was taken.");
    await waitFor(() => simulator.state.network.title !== first);
    await call("set_zone", { zone: "main", playback: "previous" });
    await waitFor(() => simulator.state.network.title === first);
    expect(await failure("set_setting", { name: "playback", value: "next" })).toContain("changed with set_zone");
  });

  it.each([
    ["AVR30", "zone2", "Only the main zone has playback keys."],
    ["AVR450", "main", "This receiver has no playback keys."],
    ["ST60", "main", "This receiver has no stop key."],
  ] as const)("changes nothing where an %s cannot stop in %s", async (model, zone, reason) => {
    const { failure } = await setUp({ model, ...onNetwork });
    expect(await failure("set_zone", { zone, volume: 30, playback: "stop" })).toBe(`Nothing was changed. ${reason}`);
  });

  it("waits for the presets' names just after the first change to the tuner", async () => {
    const tuner = { presets: [1, 50], stations: { 50: { rds: "LAST" } } };
    const { call, simulator } = await setUp({ state: { tuner } });
    await call("set_zone", { zone: "main", source: "FM" });
    await call("set_setting", { name: "tuner.preset_name", value: "last" });
    expect(simulator.state.tuner.preset).toBe(50);
  });

  it("chooses a preset by its name, and still by its number", async () => {
    const { call, simulator, receiver } = await setUp({ state: { main: { source: "FM" } } });
    await waitFor(() => receiver.control("tuner.preset_name"));
    const names = (await call("get_receiver")).allowed["tuner.preset_name"];
    for (const [name, value, preset] of [
      ["tuner.preset_name", names[1], 2],
      ["preset", names[2].toUpperCase(), 3],
      ["preset", 4, 4],
    ]) {
      await call("set_setting", { name, value });
      expect(simulator.state.tuner.preset).toBe(preset);
    }
  });
});

it("get_receiver tells an amplifier's health", async () => {
  const { call } = await setUp({ model: "PA720" });
  const { device } = await call("get_receiver");
  expect(device).toMatchObject({ dc_offset: false, output_temperature: expect.stringMatching(/^\d+ °C$/) });
});

describe("set_zone", () => {
  it("takes a zone by its name or its number", async () => {
    const { call } = await setUp();
    expect(await call("set_zone", { zone: "Main zone", power: true })).toMatchObject({ zone: "main" });
    expect(await call("set_zone", { zone: 2, power: true })).toMatchObject({ zone: "zone2" });
  });

  it.each([
    [{}, { volume: 20, source: "CD", mute: true }, ["mute", "volume", "source"]],
    [{ mute: true }, { volume: 60, source: "CD", mute: false }, ["source", "volume", "mute"]],
    [{ power: false }, { volume: 20, source: "CD", power: true }, ["power", "volume", "source"]],
    [{}, { power: false, volume: 20 }, ["volume", "power"]],
  ])("from %o makes %o in the order %o", async (main, wanted, order) => {
    const { call, simulator } = await setUp({ state: { main } });
    const changes = changesOf(simulator);
    await call("set_zone", { zone: "main", ...wanted });
    expect(changes).toEqual(order);
  });

  it("takes a source by the owner's name or by its code, and lists the right ones for a wrong one", async () => {
    const sources = [{ input: "SAT", name: "Sky Q" }, { input: "BD", name: "CD" }, { input: "FM" }];
    const { call, failure, simulator } = await setUp({ options: { sources } });
    for (const [source, input] of Object.entries({ "SKY q": "SAT", cd: "BD", sat: "SAT" })) {
      await call("set_zone", { zone: "main", source });
      expect(simulator.state.main.source).toBe(input);
    }
    expect(await failure("set_zone", { zone: "main", source: "GAME" })).toContain("one of Sky Q, CD, FM.");
  });

  it("takes a source by the receiver's own name for it, which get_receiver tells", async () => {
    const { call, simulator } = await setUp({ state: { inputNames: { BD: "Oppo" } } });
    expect((await call("get_receiver")).input_names).toEqual({ BD: "Oppo" });
    await call("set_zone", { zone: "main", source: "CD" });
    await call("set_zone", { zone: "main", source: "oppo" });
    expect(simulator.state.main.source).toBe("BD");
  });

  it.each([
    [{ volume: 81 }, "max_volume option allows no more than 80"],
    [{ volume: 20.5 }, "volume"],
    [{ source: "Vinyl" }, "one of"],
    [{ volum: 20 }, "Did you mean volume?"],
  ])("changes nothing when %o is part of the call", async (wrong, complaint) => {
    const { failure, simulator } = await setUp();
    expect(await failure("set_zone", { zone: "zone2", power: true, ...wrong })).toContain(complaint);
    expect(simulator.state.zone2.power).toBe(false);
  });

  it("says what was done and what was not, and does not unmute at a volume that was not asked for", async () => {
    const { failure } = await setUp({ state: { zone2: { maxVolume: 50, mute: true } } });
    expect(await failure("set_zone", { zone: "zone2", power: true, volume: 70, mute: false })).toMatch(
      /^Zone 2 volume was not set to 70: .*limit it to 50\. Done: Zone 2 on\. Not tried: Zone 2 mute off\.$/,
    );
  });

  it.each([
    [{ volume: 60 }, {}],
    [{ volume: 20, source: "CD" }, {}],
    [{ volume: 60 }, { noPushes: true }],
  ])("ends muted with %o where a volume write ends the mute, with %o", async (wanted, faults) => {
    const { call, simulator } = await setUp({ faults: { volumeClearsMute: true, ...faults } });
    expect(await call("set_zone", { zone: "main", mute: true, ...wanted })).toMatchObject({ mute: true, ...wanted });
    expect(simulator.state.main).toMatchObject({ mute: true, ...wanted });
  });

  it("does not report as done what the owner has changed before its end", async () => {
    const { failure, simulator } = await setUp();
    simulator.onRequest(({ command }) => command === 0x08 && simulator.remote({ main: { volume: 25 } }));
    expect(await failure("set_zone", { zone: "main", volume: 20, source: "CD" })).toBe(
      "Main zone volume was 20, but has changed to 25 since. Done: Main zone source CD.",
    );
    expect(simulator.state.main.volume).toBe(25);
  });

  it("makes a zone quieter that is above max_volume", async () => {
    const { call } = await setUp({ state: { main: { volume: 75 } }, options: { max_volume: 60 } });
    expect(await call("set_zone", { zone: "main", volume: 65 })).toMatchObject({ volume: 65 });
  });

  it("switches off even when another part fails", async () => {
    const { failure, simulator } = await setUp({ state: { zone2: { power: true, maxVolume: 50 } } });
    expect(await failure("set_zone", { zone: "zone2", power: false, volume: 70 })).toContain("Done: Zone 2 off.");
    expect(simulator.state.zone2.power).toBe(false);
  });

  it("reports a receiver that is still waking when the call's time is over", async () => {
    const { failure } = await setUp({ state: { main: { power: false } }, faults: { wakeMs: 60_000 }, mcpCallMs: 2000 });
    expect(await failure("set_zone", { zone: "main", power: true, volume: 20, source: "CD" })).toMatch(
      /still waking up.* Done: Main zone on\. Not tried: Main zone source CD\.$/,
    );
  });
});

describe("a change of volume", () => {
  const volumeWrites = (simulator: Simulator) => {
    const writes: number[] = [];
    simulator.onRequest(({ command, data: [byte = 0xf0] }) => command === 0x0d && byte !== 0xf0 && writes.push(byte));
    return writes;
  };

  it("goes by volume_step from where the receiver is, in one write, and no further than the limits", async () => {
    const { call, failure, simulator, tools } = await setUp({
      faults: { noPushes: true },
      options: { poll_interval: 0 },
    });
    const writes = volumeWrites(simulator);
    simulator.remote({ main: { volume: 35 } });
    const step = (volume_step: unknown) => call("set_zone", { zone: "main", volume_step });
    expect(await step("+ 5")).toMatchObject({ volume: 40 });
    expect(await step("−12")).toMatchObject({ volume: 28 });
    expect(await step(60)).toMatchObject({ volume: 80, note: expect.stringContaining("limit") });
    expect(await failure("set_zone", { zone: "main", volume_step: 2 })).toContain("no more than 80");
    await step(-99);
    expect(writes).toEqual([40, 28, 80, 0]);
    expect((await tools())[1]?.annotations?.idempotentHint).toBe(false);
  });

  it("is refused as a signed level, or as both a level and steps", async () => {
    const { failure, simulator } = await setUp();
    for (const wrong of [
      ...["+5", "-5", " + 5", "−5", "– 5", "-0", -5].map((volume) => ({ volume })),
      { volume: 5, volume_step: 5 },
    ]) {
      expect(await failure("set_zone", { zone: "main", ...wrong })).toContain("volume_step");
    }
    expect(simulator.state.main.volume).toBe(40);
  });

  it.each([
    [25, {}, 24],
    [10, {}, 20],
    [25, { only2F: true }, 24],
    [25, { blockWritesPowerOnly: true }, 50],
    [25, { unknownCommands: [0x2f] }, 50],
    [25, { wakeMs: 600, wakeAnswersReads: true, switchOnVolume: { volume: 45, afterMs: 300 } }, 24],
  ])("to %i with power on, where %o, starts Zone 2 at %i and ends right", async (volume, faults, start) => {
    const { call, simulator } = await setUp({ state: { zone2: { volume: 50 } }, faults });
    const heard: number[] = [];
    simulator.onChange(() => simulator.state.zone2.power && heard.push(simulator.state.zone2.volume));
    expect(await call("set_zone", { zone: "zone2", power: true, volume })).toMatchObject({ power: true, volume });
    expect([heard[0], heard.at(-1)]).toEqual([start, volume]);
    if ("switchOnVolume" in faults) expect(heard).toContain(45);
  });

  it.each([
    [70, 60, "an option of AVR Bridge"],
    [50, 50, "the receiver's own max_volume"],
  ])("under the receiver's own %i and an option of 60 is told that %i applies", async (maxVolume, applies, set_by) => {
    const { call, failure } = await setUp({
      state: { zone2: { power: true, maxVolume } },
      options: { max_volume: 60 },
    });
    const zone2 = { max_volume: maxVolume, volume_limit: { applies, set_by } };
    expect(await call("get_receiver")).toMatchObject({
      zones: { zone2 },
      allowed: { "zone2.volume": `0 to ${applies}` },
    });
    expect(await call("set_zone", { zone: "zone2", volume_step: 40 })).toMatchObject({ ...zone2, volume: applies });
    expect(await failure("set_zone", { zone: "zone2", volume: 90 })).toContain(` ${applies}.`);
  });
});

describe("set_setting", () => {
  it("takes each kind of setting, under its key or its name", async () => {
    const { call, simulator } = await setUp();
    expect(await call("set_setting", { name: "bass", value: -3 })).toEqual({ name: "sound.bass", value: -3 });
    await call("set_setting", { name: "sound.subwoofer_trim", value: "1.5" });
    await call("set_setting", { name: "Room EQ", value: "whole room" });
    await call("set_setting", { name: "direct", value: true });
    expect(simulator.state.sound).toMatchObject({ bass: -3, subwooferTrim: 1.5, roomEq: 2, direct: true });
  });

  it("refuses what is guarded, what is a zone's and what does not fit", async () => {
    const { failure } = await setUp();
    for (const [name, value, complaint] of [
      ["zone2.max_volume", 83, "read-only here"],
      ["connection", false, "read-only here"],
      ["main.volume", 99, "set_zone"],
      ["main.key", "ok", "no setting"],
      ["loudness", 1, "The settings are sound.mode, "],
      ["bass", "lots", "from -12 to 12"],
    ]) {
      expect(await failure("set_setting", { name, value })).toContain(complaint);
    }
  });
});

it("tells a client that listens to avr://state of changes, and stops watching when it has gone", async () => {
  const { listen, updates, simulator, receiver } = await setUp();
  const unwatched = receiver.listenerCount("change");
  const subscription = await listen("avr://state");
  simulator.remote({ main: { volume: 33 } });
  await waitFor(() => updates.includes("avr://state"));
  await subscription.close();
  await waitFor(() => receiver.listenerCount("change") === unwatched);
});
