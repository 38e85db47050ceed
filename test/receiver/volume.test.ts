import { describe, expect, it } from "vitest";
import { connected, sleep } from "../rig/virtual.ts";

const ALL_OFF = { main: { power: false } };
const ONLY_2F = { only2F: true, noPushes: true };
const ZONE_2_ON = { zone2: { power: true } };

describe.each([
  ["main", {}],
  ["zone2", { state: ZONE_2_ON, faults: ONLY_2F }],
])("the volume of %s with %j", (zone, setup) => {
  const key = `${zone}.volume`;

  it("ends at the last of twenty values, with fewer writes", async () => {
    const { receiver, simulator, writes } = await connected(setup);
    const results = [];
    for (let volume = 41; volume <= 60; volume++) {
      results.push(receiver.set(key, volume).catch(({ code }) => code));
      await sleep(10);
    }
    expect((await Promise.all(results)).filter((code) => code !== undefined && code !== "replaced")).toEqual([]);
    expect(simulator.state[zone].volume).toBe(60);
    expect(writes().length).toBeLessThan(10);
  });

  it.each([0, 50, 220])("moves five steps for five presses %i ms apart, although a reply is lost", async (apartMs) => {
    const { receiver, simulator } = await connected(setup);
    simulator.faults.noPushes = true;
    simulator.remote({ [zone]: { volume: 50 } });
    const stopListening = simulator.onRequest(({ command, data }) => {
      if (command === "AMX" || data[0] === 0xf0) return;
      simulator.faults.loseNextReplies = 1;
      stopListening();
    });
    const presses = [];
    for (let press = 0; press < 5; press++) {
      presses.push(receiver.step(key, 1));
      await sleep(apartMs);
    }
    await Promise.all(presses);
    expect(simulator.state[zone].volume).toBe(55);
  });

  it("is never set or stepped above max_volume", async () => {
    const { receiver, simulator } = await connected({ ...setup, receiver: { maxVolume: 45 } });
    const limit = "the max_volume option allows no more than 45";
    await expect(receiver.set(key, 46)).rejects.toThrow(limit);
    await receiver.set(key, 43);
    await Promise.allSettled([1, 1, 1, 1].map((direction) => receiver.step(key, direction)));
    expect(simulator.state[zone].volume).toBe(45);
    await expect(receiver.step(key, 1)).rejects.toThrow(limit);

    simulator.remote({ [zone]: { volume: 60 } });
    await receiver.step(key, -1);
    expect(simulator.state[zone].volume).toBe(59);
  });

  it.each([-1, 35.5, "35", true, Number.NaN])("refuses %j without a write", async (value) => {
    const { receiver, writes } = await connected(setup);
    await expect(receiver.set(key, value)).rejects.toThrow("it takes a number from 0 to 80, in steps of 1.");
    expect(writes()).toEqual([]);
  });
});

describe("Zone 2's volume", () => {
  it.each([
    [ONLY_2F, 20],
    [{}, 17],
  ])("goes down by steps as far as it can, with %j to %i", async (faults, lowest) => {
    const { receiver, simulator } = await connected({ faults, state: { zone2: { power: true, volume: 22 } } });
    await Promise.all(Array.from({ length: 5 }, () => receiver.step("zone2.volume", -1)));
    expect(simulator.state.zone2.volume).toBe(lowest);
  });

  it("says why a step down from 20 is refused where only the Zone 2 settings answer", async () => {
    const { receiver } = await connected({ faults: ONLY_2F, state: { zone2: { power: true, volume: 20 } } });
    await expect(receiver.step("zone2.volume", -1)).rejects.toThrow("takes only 20 to 83");
  });

  it.each([
    [{ faults: ONLY_2F, state: ZONE_2_ON }, "this receiver takes only 20 to 83."],
    [{}, "Zone 2 is off, and until it is on it takes only 20 to 83."],
  ])("is refused below 20, never rounded up, with %j", async (setup, cause) => {
    const { receiver, writes } = await connected(setup);
    await expect(receiver.set("zone2.volume", 10)).rejects.toThrow(`Zone 2 volume was not set to 10: ${cause}`);
    expect(writes()).toEqual([]);
  });

  it("stays at 10 when the block shows that as 20", async () => {
    const { receiver, simulator, history, requests, shows } = await connected({
      state: ZONE_2_ON,
    });
    await receiver.set("zone2.volume", 10);
    const volume = history("zone2.volume");
    simulator.faults.rawReplies = { 47: [0x0b, 1, 20, 83, 0, 50] };
    await requests(6);
    expect(volume).toEqual([10]);

    for (const inBlock of [30, 20]) {
      Object.assign(simulator.faults, { rawReplies: { 47: [0x0b, 1, inBlock, 83, 0, 50] }, ignoredCommands: [0x0d] });
      await shows("zone2.volume", inBlock);
    }
  });

  it("goes through 0x2F when the direct write gets no answer", async () => {
    const { receiver, simulator } = await connected({ state: ZONE_2_ON });
    simulator.faults.ignoredCommands = [0x0d];
    await receiver.set("zone2.volume", 35);
    expect(simulator.state.zone2.volume).toBe(35);
  });

  it("names the receiver's own limit when that is in the way, and leaves the limits alone", async () => {
    const { receiver, simulator } = await connected({ state: { zone2: { power: true, maxVolume: 60 } } });
    await expect(receiver.set("zone2.volume", 70)).rejects.toThrow("the receiver's Zone 2 settings limit it to 60.");
    expect(simulator.state.zone2).toMatchObject({ maxVolume: 60, fixedVolume: false, maxOnVolume: 50 });
  });

  it("keeps its last value when the zone goes off, not that of an older 0x2F reply", async () => {
    const { receiver } = await connected({ state: ZONE_2_ON, receiver: { pollIntervalMs: 0 } });
    await receiver.set("zone2.volume", 25);
    await receiver.set("zone2.power", false);
    expect(receiver.value("zone2.volume")).toBe(25);
  });

  it.each([true, false])("is not changed through 0x2F while it is fixed, with power %s", async (power) => {
    const { receiver, simulator } = await connected({ state: { zone2: { power, fixedVolume: true } } });
    await expect(receiver.set("zone2.volume", 45)).rejects.toThrow("its volume is fixed");
    expect(simulator.state.zone2.volume).toBe(30);
  });

  it.each([true, false])("may have been fixed or freed unseen, with power %s", async (power) => {
    const setup = { state: { zone2: { power } }, faults: { noPushes: true }, receiver: { pollIntervalMs: 0 } };
    for (const volume of [45, 25, 10]) {
      const { receiver, simulator } = await connected(setup);
      simulator.remote({ zone2: { fixedVolume: true } });
      await expect(receiver.set("zone2.volume", volume)).rejects.toThrow("its volume is fixed");
      expect(simulator.state.zone2.volume).toBe(30);
      simulator.remote({ zone2: { fixedVolume: false } });
      await receiver.set("zone2.volume", 40);
      expect(simulator.state.zone2.volume).toBe(40);
    }
  });

  it("has limits that change one at a time", async () => {
    const { receiver, writes } = await connected();
    await Promise.all([
      receiver.set("zone2.max_volume", 70),
      receiver.set("zone2.max_on_volume", 33),
      receiver.set("zone2.fixed_volume", true),
    ]);
    expect(writes()).toEqual([
      "21 01 2F 06 0B 00 1E 46 00 32 0D",
      "21 01 2F 06 0B 00 1E 46 00 21 0D",
      "21 01 2F 06 0B 00 1E 46 01 21 0D",
    ]);
  });
});

describe("a zone that is off", () => {
  it("takes its source and volume through 0x2F, and stays off", async () => {
    const { receiver, simulator } = await connected();
    await Promise.all([receiver.set("zone2.source", "FM"), receiver.set("zone2.volume", 35)]);
    expect(simulator.state.zone2).toMatchObject({ power: false, source: "FM", volume: 35 });
  });

  it("without 0x2F fails them after a wait for a power-on", async () => {
    const { receiver, writes } = await connected({ model: "AVR850" });
    await expect(receiver.set("zone2.source", "FM")).rejects.toThrow("Zone 2 source was not set to FM: Zone 2 is off");
    await expect(receiver.step("zone2.volume", 1)).rejects.toThrow("Zone 2 is off");
    expect(writes()).toEqual([]);
  });

  it("is not called off, or on, from stale knowledge", async () => {
    const { receiver, simulator } = await connected({
      state: ALL_OFF,
      faults: { noPushes: true },
      receiver: { pollIntervalMs: 0 },
    });
    simulator.remote({ main: { power: true } });
    await receiver.set("main.volume", 35);
    simulator.remote({ main: { power: false } });
    await expect(receiver.set("main.volume", 36)).rejects.toThrow("Main zone is off");
  });

  describe.each([
    ["AVR30", "zone2", {}],
    ["AVR30", "zone2", ONLY_2F],
    ["AVR30", "zone2", { blockWritesPowerOnly: true }],
    ["AVR30", "main", { wakeSilent: true }],
    ["AVR850", "zone2", {}],
  ])("on an %s, %s, with %j, ends as a scene says although it is slow to wake", (model, zone, faults) => {
    // 60 is above Zone 2's switch-on volume.
    const scene = { power: true, source: "FM", volume: 60 };
    it.each(["power source volume", "volume source power", "source power volume"])("in the order %s", async (order) => {
      const { receiver, simulator } = await connected({ model, state: ALL_OFF, faults: { ...faults, wakeMs: 20_000 } });
      await Promise.all(order.split(" ").map((field) => receiver.set(`${zone}.${field}`, scene[field])));
      expect(simulator.state[zone]).toMatchObject(scene);
    });
  });

  it("holds up neither its power-on nor the main zone while 0x2F alone is busy", async () => {
    const { receiver, simulator } = await connected();
    simulator.faults.setupMenuOpen = true;
    await Promise.all([
      receiver.set("zone2.volume", 35),
      receiver.set("main.volume", 45),
      receiver.set("zone2.power", true),
    ]);
    expect(simulator.state).toMatchObject({ main: { volume: 45 }, zone2: { power: true, volume: 35 } });
  });

  it("gets a quiet volume before it is switched on, when that is the order", async () => {
    const { receiver, writes } = await connected();
    await Promise.all([receiver.set("zone2.volume", 22), receiver.set("zone2.power", true)]);
    expect(writes()).toEqual(["21 01 2F 06 0B 00 16 53 00 32 0D", "21 02 08 02 17 7B 0D"]);
  });

  it("has everything read once it has woken", async () => {
    const { receiver, shows } = await connected({
      state: ALL_OFF,
      faults: { wakeMs: 20_000 },
      receiver: { pollIntervalMs: 0 },
    });
    await receiver.set("main.power", true);
    await shows("main.source", "BD");
    await shows("sound.compression", "off");
  });
});
