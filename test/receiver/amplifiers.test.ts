import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { temporaryDirectory } from "../rig/process.ts";
import { connected, waitFor } from "../rig/virtual.ts";

const SHARED = ["connection", "main.power", "main.mute"];
const PREAMPLIFIER = [
  ...SHARED,
  "device.auto_standby",
  "main.volume",
  "main.source",
  "device.display",
  "signal.sample_rate",
  "sound.dac_filter",
];
const OUTPUT = ["device.dc_offset", "device.output_temperature"];
const LIFTER = ["device.short_circuit", "device.lifter_temperature"];
const PLAYING = ["title", "artist", "album", "state", "codec", "transport"].map((name) => `playing.${name}`);
const STREAM = ["title", "artist", "album", "codec", "state"].map((name) => `stream.${name}`);
const SA10 = [...PREAMPLIFIER, ...OUTPUT, "device.headphones", "sound.balance"];
const SA30 = [...SA10, ...LIFTER, ...PLAYING, ...STREAM, "sound.direct", "sound.room_eq"];
const PA410 = [...SHARED, "device.auto_standby", ...OUTPUT, "device.output_temperature_2"];
const PA720 = [...PA410, ...LIFTER, "device.lifter_temperature_2"];
const CONTROLS = {
  SA10,
  SA20: [...SA10, ...LIFTER],
  SA30,
  SA750: SA30,
  ST60: [...PREAMPLIFIER, ...PLAYING, ...STREAM],
  PA240: PA720,
  PA410,
  PA720,
};

const SA_INPUTS = { PHONO: "01", AUX: "02", PVR: "03", AV: "04", STB: "05", CD: "06", BD: "07", SAT: "08" };
const INPUTS = {
  SA10: SA_INPUTS,
  SA20: SA_INPUTS,
  SA30: { ...SA_INPUTS, GAME: "09", NET: "0B", ARC: "0D" },
  SA750: { ...SA_INPUTS, GAME: "09", NET: "0B" },
  ST60: { DIG1: "01", DIG2: "02", DIG3: "03", DIG4: "04", NET: "05" },
};

const STREAMING = { main: { source: "NET" } } as const;
const offered = (receiver, key) => receiver.control(key).shape.choices.filter(({ hidden }) => !hidden);
const labels = (receiver, key) => offered(receiver, key).map(({ label }) => label);
const sent = (simulator, command) => simulator.received.filter((it) => it.command === command).map(({ hex }) => hex);
const withoutSensors = (frames) => frames.filter((frame) => !/^21 01 5[67]/.test(frame));

describe.each(Object.entries(CONTROLS))("the %s", (model, controls) => {
  it.each([undefined, "hda", "450"] as const)("has its own controls with the family option %s", async (family) => {
    const { receiver, keys } = await connected({ model, receiver: { family } });
    expect(keys().sort()).toEqual(controls.toSorted());
    expect(receiver.status).toEqual({ kind: "connected", connected: true, summary: "Connected.", cure: "" });
    expect(receiver.firmware).toBe("1.2");
  });

  it("is muted and switched by direct writes, and by no key", async () => {
    const { receiver, simulator, writes } = await connected({ model });
    for (const [field, value] of [
      ["mute", true],
      ["mute", false],
      ["power", false],
      ["power", true],
    ] as const) {
      await receiver.set(`main.${field}`, value);
      expect(simulator.state.main[field]).toBe(value);
    }
    expect(withoutSensors(writes())).toEqual(
      ["0E 01 00", "0E 01 01", "00 01 00", "00 01 01"].map((it) => `21 01 ${it} 0D`),
    );
  });
});

describe("an amplifier's source", () => {
  it.each(Object.entries(INPUTS))("is any input of the %s, written directly like its volume", async (model, inputs) => {
    const state = { main: { source: model === "ST60" ? "NET" : "CD" } } as const;
    const { receiver, simulator, writes } = await connected({ model, state });
    expect(labels(receiver, "main.source")).toEqual(Object.keys(inputs));
    for (const input of Object.keys(inputs)) {
      await receiver.set("main.source", input);
      expect(simulator.state.main.source).toBe(input);
    }
    await receiver.set("main.volume", 45);
    expect(writes()).toEqual([...Object.values(inputs).map((code) => `21 01 1D 01 ${code} 0D`), "21 01 0D 01 2D 0D"]);
  });

  it("is known while that input is in processor mode", async () => {
    const { receiver } = await connected({ model: "SA20", amplifier: { processorInput: "PVR" } });
    await receiver.set("main.source", "PVR");
    expect(receiver.value("main.source")).toBe("PVR");
  });

  it("follows the sources option", async () => {
    const sources = [{ input: "ARC", name: "Television" }, { input: "FM" }, { input: "PHONO" }];
    const { receiver } = await connected({ model: "SA30", receiver: { sources } });
    expect(labels(receiver, "main.source")).toEqual(["Television", "PHONO"]);
  });
});

describe("an amplifier", () => {
  it.each([
    ["main.power", false],
    ["main.mute", true],
    ["main.volume", 20],
    ["main.source", "AV"],
  ])("fails a write of %s that it acknowledges and does not take", async (key, value) => {
    const { receiver } = await connected({ model: "SA30", faults: { lyingAcks: true } });
    await expect(receiver.set(key, value)).rejects.toMatchObject({ code: "refused" });
  });

  it("goes no higher than max_volume", async () => {
    const { receiver, writes } = await connected({ model: "ST60", receiver: { maxVolume: 42 } });
    await expect(receiver.set("main.volume", 43)).rejects.toThrow("max_volume");
    await receiver.step("main.volume", 5);
    expect(writes()).toEqual(["21 01 0D 01 2A 0D"]);
  });

  it("is switched on from a standby in which it was first seen, and then shows all that it has", async () => {
    const { receiver, keys, shows } = await connected({ model: "SA30", state: { main: { power: false } } });
    await receiver.set("main.power", true);
    await shows("main.volume", 40);
    await shows("device.output_temperature", 41);
    expect(keys().sort()).toEqual(SA30.toSorted());
  });

  it("has a direct mode for each analogue input, and for no other", async () => {
    const { receiver, simulator, writes, shows } = await connected({
      model: "SA30",
      state: { main: { source: "PHONO" } },
    });
    expect(receiver.value("sound.direct")).toBe(false);
    await receiver.set("sound.direct", true);
    expect(writes()).toEqual(["21 01 0F 02 01 01 0D"]);

    const onCd = new Set();
    receiver.on("change", () => receiver.value("main.source") === "CD" && onCd.add(receiver.value("sound.direct")));
    simulator.faults.unpushedCommands = [0x0f];
    simulator.remote({ main: { source: "CD" } });
    await shows("sound.direct", false);
    expect(onCd).not.toContain(true);

    await receiver.set("main.source", "BD");
    await expect(receiver.set("sound.direct", true)).rejects.toThrow("analogue input");
  });

  it("sets the direct mode of the input that it is on now, although that changed unseen", async () => {
    const { receiver, simulator, writes } = await connected({ model: "SA30", state: { main: { source: "CD" } } });
    simulator.state.main.source = "PHONO";
    await receiver.set("sound.direct", true);
    expect(writes()).toEqual(["21 01 0F 02 01 01 0D"]);
  });

  it("has twelve steps of balance to each side", async () => {
    const { receiver, writes } = await connected({ model: "SA10" });
    await receiver.set("sound.balance", -12);
    await receiver.set("sound.balance", 12);
    expect(writes()).toEqual(["21 01 3B 01 8C 0D", "21 01 3B 01 0C 0D"]);
  });

  it("says why an SA750 may not take a balance", async () => {
    const { receiver } = await connected({ model: "SA750" });
    await expect(receiver.set("sound.balance", 3)).rejects.toThrow("no way to set the balance");
  });

  it("has six room EQ slots, and one that is not calculated is off", async () => {
    const roomEqNames = ["A", "B", "C", "D", "E", "F"];
    const { receiver, writes } = await connected({ model: "SA750", state: { sound: { roomEqNames, roomEq: 0x0a } } });
    expect(labels(receiver, "sound.room_eq")).toEqual(["Off", ...roomEqNames]);
    expect(receiver.value("sound.room_eq")).toBe("off");
    await receiver.set("sound.room_eq", "eq4");
    await receiver.set("sound.room_eq", "eq6");
    expect(writes()).toEqual(["21 01 37 01 04 0D", "21 01 37 01 06 0D"]);
  });

  it("shows an ST60's dark mode as a display that is off", async () => {
    const { receiver, writes } = await connected({ model: "ST60", amplifier: { display: 3 } });
    expect(receiver.value("device.display")).toBe("off");
    await receiver.set("device.display", "dim");
    expect(writes()).toEqual(["21 01 01 01 01 0D"]);
  });

  it("gets only what all share when it is not listed", async () => {
    const { receiver, keys, writes } = await connected({ model: "SA45", receiver: { family: "hda" } });
    expect(keys().sort()).toEqual(SHARED.toSorted());
    expect(receiver.status.kind).toBe("connected");
    await receiver.set("main.power", false);
    expect(writes()).toEqual(["21 01 00 01 00 0D"]);
  });

  it("gets its own tables when 1.0.0 took it for a receiver", async () => {
    const dataDir = temporaryDirectory("data").path;
    const yes = ["00 100", "01 00 F0", "02 00 F0", "01 0D F0", "01 0E F0", "01 1D F0", "01 0F F0", "01 37 F0"];
    const answers = { ...Object.fromEntries(yes.map((id) => [id, "yes"])), "01 2F F0": "no", "01 04 F1": "no" };
    const identity = { make: "ARCAM", model: "SA30", revision: "2.0.0" };
    writeFileSync(
      join(dataDir, "state.json"),
      JSON.stringify({ version: 1, receiver: { identity, answers, port: "tcp" } }),
    );
    const state = { main: { source: "PVR" } } as const;
    const { receiver, simulator, keys, shows } = await connected({
      model: "SA30",
      state,
      dataDir,
      receiver: { family: "hda", pollIntervalMs: 0 },
    });
    expect(keys().sort()).toEqual(SA30.toSorted());
    expect(receiver.value("main.source")).toBe("PVR");
    await receiver.set("main.power", false);
    await receiver.set("main.power", true);
    await shows("sound.balance", 0);
    await waitFor(() => receiver.isUpToDate);
    expect(simulator.received.filter(({ zone }) => zone === 2)).toEqual([]);
  });

  it.each([{ only2F: true }, { noAmx: true }])("gives way to a receiver in its place, with %j", async (faults) => {
    const { receiver: first, dataDir } = await connected({ model: "ST60" });
    first.stop();
    const { receiver, simulator, shows } = await connected({ faults, dataDir });
    await shows("zone2.power", false);
    await receiver.set("zone2.power", true);
    expect([simulator.state.zone2.power, receiver.identity.model]).toEqual([true, undefined]);
  });

  it("is not sent to a receiver's menus when it is gone", async () => {
    const { receiver, simulator, lines } = await connected({ model: "SA30" });
    await simulator.stop();
    await waitFor(() => !receiver.status.connected);
    expect(receiver.status.cure).toContain("the amplifier is on the network");
    expect(lines.join()).not.toContain("HDMI");
  });
});

describe("what an amplifier plays", () => {
  it.each([
    ["SA30", ["10 30", "10 35", "10 0B", "10 21"]],
    ["SA750", ["10 30", "10 35", "10 0B", "10 21"]],
    ["ST60", ["15 30", "15 35", "15 20", "15 21"]],
  ])("is shown, paused, played and skipped on the %s", async (model, keys) => {
    const { receiver, simulator } = await connected({ model, state: STREAMING, faults: { strayBytes: true } });
    const shown = ["Clair de lune", "Claude Debussy", "Suite bergamasque", "Playing", "FLAC", "playing"];
    expect(PLAYING.map((key) => receiver.value(key))).toEqual(shown);
    await receiver.set("playing.transport", "paused");
    await receiver.set("playing.transport", "playing");
    await receiver.step("playing.transport", 1);
    expect(simulator.amplifier.track).toBe(1);
    await receiver.step("playing.transport", -1);
    expect(sent(simulator, 0x08)).toEqual(keys.map((key) => `21 01 08 02 ${key} 0D`));
  });

  it("is stopped on an SA30", async () => {
    const { receiver, simulator } = await connected({ model: "SA30", state: STREAMING });
    await receiver.set("playing.transport", "stopped");
    expect(sent(simulator, 0x08)).toEqual(["21 01 08 02 10 36 0D"]);
  });

  it("cannot be stopped on an ST60", async () => {
    const { receiver, simulator } = await connected({ model: "ST60", state: STREAMING });
    expect(labels(receiver, "playing.transport")).toEqual(["Playing", "Paused"]);
    await expect(receiver.set("playing.transport", "stopped")).rejects.toThrow(/no way|one of Playing, Paused/);
    expect(sent(simulator, 0x08)).toEqual([]);
  });
});

describe("an amplifier's health", () => {
  it.each([false, true])("has a PA's four temperatures; without the selector: %s", async (shortTemperatureReply) => {
    const { receiver } = await connected({ model: "PA720", faults: { shortTemperatureReply } });
    const sensors = ["lifter_temperature", "lifter_temperature_2", "output_temperature", "output_temperature_2"];
    expect(sensors.map((name) => receiver.value(`device.${name}`))).toEqual([35, 36, 41, 42]);
  });

  it("is polled, since it is not announced", async () => {
    const { receiver, simulator, shows } = await connected({ model: "SA20" });
    expect([...OUTPUT, ...LIFTER].map((key) => receiver.value(key))).toEqual([false, 41, false, 35]);
    Object.assign(simulator.amplifier, { dcOffset: true, shortCircuit: true, outputTemperatures: [75] });
    await shows("device.dc_offset", true);
    await shows("device.short_circuit", true);
    await shows("device.output_temperature", 75);
  });
});

describe("an idle amplifier", () => {
  it.each(["SA30", "PA720"])("is only read, and one question at a time: %s", async (model) => {
    const { simulator, requests, writes } = await connected({ model });
    await requests(60);
    expect(withoutSensors(writes())).toEqual([]);
    expect(simulator.received.filter(({ zone, overlapped }) => zone !== 1 || overlapped)).toEqual([]);
  });

  it("is asked no more than a receiver beside it", async () => {
    const [amplifier, receiver] = await Promise.all([connected({ model: "SA30", state: STREAMING }), connected()]);
    for (const { simulator } of [amplifier, receiver]) simulator.clearReceived();
    await receiver.requests(40);
    // The two are not polled in step.
    expect(amplifier.simulator.received.length).toBeLessThan(receiver.simulator.received.length + 8);
  });

  it("is asked nothing with a poll interval of 0, while another is asked a dozen times", async () => {
    const { simulator } = await connected({ model: "PA720", receiver: { pollIntervalMs: 0 } });
    const other = await connected({ model: "PA720" });
    await waitFor(() => other.simulator.received.length >= 12);
    expect(simulator.received).toEqual([]);
  });
});

describe("a receiver", () => {
  it("is of the HDA family when it calls itself X9S/X7S", async () => {
    const { receiver } = await connected({ model: "X9S/X7S", faults: { unknownCommands: [0x2f] } });
    expect(labels(receiver, "main.source")).toContain("UHD");
  });

  it.each([
    ["AVR380", false],
    ["AVR450", true],
  ])("offers DAB only with that tuner: %s", async (model, hasDab) => {
    const { receiver } = await connected({ model });
    for (const zone of ["main", "zone2"]) expect(labels(receiver, `${zone}.source`).includes("DAB")).toBe(hasDab);
  });

  it.each([
    ["AVR850", false],
    ["AVR30", true],
  ])("offers DISPLAY in Zone 2 only with the Zone 2 settings: %s", async (model, isOffered) => {
    const { receiver } = await connected({ model });
    expect(labels(receiver, "zone2.source").includes("DISPLAY")).toBe(isOffered);
  });

  it.each(["busy", "silence"] as const)(
    "of the 450 family names the cause when its power key meets %s",
    async (turnsDownBy) => {
      const { receiver, simulator } = await connected({
        model: "AVR450",
        faults: { keysNotTaken: ["10 7C"], turnsDownBy },
      });
      await expect(receiver.set("main.power", false, { timeoutMs: 1500 })).rejects.toThrow("unavailable over IP");
      expect(sent(simulator, 0x08)).toContain("21 01 08 02 10 7C 0D");
    },
  );
});
