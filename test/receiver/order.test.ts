// It is never louder than the newest wish, and a command for one zone leaves the other alone.
import { describe, expect, it } from "vitest";
import { changesToPlay } from "../../src/home-assistant/entities/integration/presets.ts";
import { connected, sleep, waitFor } from "../rig/virtual.ts";

/** What is heard in the zone from now on, such as "FM 25". */
function heardIn(zone, { simulator }) {
  const heard = [];
  simulator.onChange(() => {
    const { power, mute, source, volume } = simulator.state[zone];
    if (power && !mute && heard.at(-1) !== `${source} ${volume}`) heard.push(`${source} ${volume}`);
  });
  return heard;
}

function together(receiver, zone, values) {
  const changes = Object.entries(values).map(([part, value]) => ({
    control: receiver.control(`${zone}.${part}`),
    value,
  }));
  return Promise.allSettled(receiver.setTogether(changes));
}

const codesOf = (results) => results.map(({ reason }) => reason?.code ?? "done");

describe("an unmute", () => {
  const MUTED_AT_75 = { main: { mute: true, volume: 75 } };

  it("waits for a lower volume that replaced the one before it", async () => {
    const rig = await connected({ state: MUTED_AT_75 });
    const heard = heardIn("main", rig);
    rig.simulator.faults.ignoreNext = 1;
    const asked = [rig.receiver.set("main.volume", 20), rig.receiver.set("main.mute", false)];
    await sleep(20);
    await Promise.allSettled([...asked, rig.receiver.set("main.volume", 22)]);
    expect(heard).toEqual(["BD 22"]);
  });

  it.each([
    ["is not taken", { lyingAcks: true }, {}],
    ["runs out of time", { busy: true }, { timeoutMs: 2000 }],
  ])("fails with a lower volume that %s", async (_, faults, options) => {
    const { receiver, simulator, writes } = await connected({ state: MUTED_AT_75 });
    Object.assign(simulator.faults, faults);
    receiver.set("main.volume", 20, options).catch(() => {});
    await expect(receiver.set("main.mute", false)).rejects.toThrow(
      "Main zone mute was not switched off: the lower volume that was asked for has not been set.",
    );
    expect(writes()).not.toContain("21 01 08 02 10 78 0D");
  });

  it("goes on when a higher volume fails", async () => {
    const { receiver } = await connected({ state: { main: { mute: true } }, faults: { mainMaxVolume: 40 } });
    const results = await Promise.allSettled([receiver.set("main.volume", 60), receiver.set("main.mute", false)]);
    expect(codesOf(results)).toEqual(["refused", "done"]);
  });
});

describe.each([{}, { noPushes: true }])("values that are asked together, with %j,", (pushes) => {
  const LOUD = { source: "CD", volume: 70, mute: false };
  const atWork = async (faults = {}) => {
    const rig = await connected({ faults: { keyStatusDelayMs: 1500, ...pushes, ...faults } });
    const results = together(rig.receiver, "main", LOUD);
    await sleep(800);
    return { ...rig, results };
  };

  it.each([
    ["volume", 15],
    ["mute", true],
  ])("give way to a newer command for the %s", async (part, value) => {
    const { receiver, simulator, results } = await atWork();
    await receiver.set(`main.${part}`, value);
    await results;
    expect(simulator.state.main).toMatchObject({ source: "CD", [part]: value });
  });

  it.each([
    ["volume", 15],
    ["mute", true],
  ])("give way to the remote's %s", async (part, value) => {
    const { simulator, results } = await atWork();
    simulator.remote({ main: { [part]: value } });
    expect(codesOf(await results)).toContain("refused");
    expect(simulator.state.main).toMatchObject({ source: "CD", [part]: value });
  });

  it("leave a newer mute in place on a unit that ends it at a new volume", async () => {
    const { receiver, simulator, results } = await atWork({ volumeClearsMute: true });
    await receiver.set("main.mute", true);
    await results;
    await receiver.settled("main.mute");
    expect(simulator.state.main).toMatchObject({ volume: 70, mute: true });
  });

  it("leave the remote's mute in place on such a unit, when they have no mute of their own", async () => {
    const faults = { keyStatusDelayMs: 1500, volumeClearsMute: true, ...pushes };
    const { receiver, simulator } = await connected({ faults, receiver: { pollIntervalMs: 0 } });
    const results = together(receiver, "main", { source: "CD", volume: 70 });
    await sleep(800);
    simulator.remote({ main: { mute: true } });
    await results;
    await receiver.settled("main.mute");
    expect(simulator.state.main).toMatchObject({ volume: 70, mute: true });
  });

  it("do not get louder once the source has failed", async () => {
    const { receiver, simulator } = await connected({ faults: { keysNotTaken: ["10 76"], ...pushes } });
    expect(codesOf(await together(receiver, "main", LOUD))).toEqual(["refused", "untried", "untried"]);
    expect(simulator.state.main.volume).toBe(40);
  });
});

it("a lower volume is still set when the remote has ended the source that came with it", async () => {
  const { receiver, simulator } = await connected();
  simulator.faults.busy = true;
  const results = together(receiver, "main", { source: "CD", volume: 20 });
  await sleep(1000);
  simulator.remote({ main: { source: "SAT" } });
  simulator.faults.busy = false;
  expect(codesOf(await results)).toEqual(["refused", "done"]);
});

describe.each([
  ["AVR30", {}],
  ["AVR30", { wakeSilent: true }],
  ["AVR30", { wakeAnswersReads: true }],
  ["AVR850", {}],
])("Zone 2 of an %s that wakes with %j", (model, faults) => {
  const wake = async (volume) => {
    const state = { zone2: { volume, maxOnVolume: 83 } };
    const rig = await connected({ model, state, faults: { wakeMs: 20_000, ...faults } });
    const heard = heardIn("zone2", rig);
    await rig.receiver.set("zone2.power", true);
    const source = rig.receiver.set("zone2.source", "FM");
    await sleep(200);
    await Promise.all([source, rig.receiver.set("zone2.volume", 25)]);
    return heard;
  };

  it("is turned down before it changes its source", async () => {
    expect(await wake(70)).toEqual(["NET 70", "NET 25", "FM 25"]);
  });

  it("ends on its new source and higher volume", async () => {
    expect((await wake(20)).at(-1)).toBe("FM 25");
  });
});

it.each([25, 45])("a volume of %i that comes with the power-on of a fixed Zone 2 is soon refused", async (volume) => {
  const { receiver, writes } = await connected({ state: { zone2: { fixedVolume: true } } });
  const askedAt = performance.now();
  const [power, level] = await together(receiver, "zone2", { power: true, volume });
  expect(power.status).toBe("fulfilled");
  expect(level.reason.message).toContain("its volume is fixed");
  expect(performance.now() - askedAt).toBeLessThan(5000);
  expect(writes()).toHaveLength(2);
});

it("a mute that came with a source is not put back after a newer unmute", async () => {
  const { receiver, simulator } = await connected({ faults: { keysNotTaken: ["10 76"], turnsDownBy: "ignoring" } });
  const results = together(receiver, "main", { source: "CD", mute: true });
  await sleep(1000);
  await receiver.set("main.mute", false);
  await results;
  await sleep(5000);
  expect(simulator.state.main.mute).toBe(false);
});

it("a setting that was asked for before a source stays with the old input", async () => {
  const { receiver, writes } = await connected();
  await Promise.all([receiver.set("sound.bass", 3), receiver.set("main.source", "CD")]);
  expect(writes()).toEqual(["21 01 36 01 03 0D", "21 01 08 02 10 76 0D"]);
});

describe("an off", () => {
  it("lets the other values of its occasion go first", async () => {
    const { receiver, simulator } = await connected({ faults: { keyStatusDelayMs: 600 } });
    const scene = Object.entries({ power: false, source: "CD", volume: 50 });
    await Promise.all(scene.map(([part, value]) => receiver.set(`main.${part}`, value, { occasion: "a scene" })));
    expect(simulator.state.main).toMatchObject({ power: false, source: "CD", volume: 50 });
  });

  it.each([
    ["of a scene waits for values that come a moment later", { isOfScene: true }, "done"],
    ["of anything else waits for nothing", {}, "blocked"],
  ])("%s", async (_, options, code) => {
    const { receiver } = await connected();
    const off = receiver.set("main.power", false, { occasion: "one", ...options });
    await sleep(200);
    const volume = receiver.set("main.volume", 25, { occasion: "one" });
    expect(codesOf(await Promise.allSettled([off, volume]))).toEqual(["done", code]);
  });

  it("does not wait for their retries", async () => {
    const { receiver, writes } = await connected({ faults: { keysNotTaken: ["10 76"] } });
    expect(codesOf(await together(receiver, "main", { power: false, source: "CD" }))).toEqual(["done", "blocked"]);
    expect(writes()).toEqual(["21 01 08 02 10 76 0D", "21 01 08 02 10 7C 0D"]);
  });
});

describe("a preset", () => {
  const play = (receiver) =>
    Promise.allSettled(
      receiver.setTogether(changesToPlay("preset:2", "zone2", receiver.control("tuner.preset"), receiver)),
    );

  it.each([
    ["FM", "NET"],
    ["FM", "FM"],
    ["BD", "NET"],
  ])("for Zone 2 while that is off changes nothing, from %s and %s", async (main, zone2) => {
    const { receiver, simulator } = await connected({ state: { main: { source: main }, zone2: { source: zone2 } } });
    const before = structuredClone(simulator.state);
    expect((await play(receiver))[0].reason.message).toMatch(/: Zone 2 is off\. Switch it on first\.$/);
    expect(simulator.state).toEqual(before);
  });

  it("changes nothing when Zone 2 has been switched off unseen", async () => {
    const state = { main: { source: "FM" }, zone2: { power: true, source: "FM" } };
    const { receiver, simulator } = await connected({ state, receiver: { pollIntervalMs: 0 } });
    simulator.state.zone2.power = false;
    expect(codesOf(await play(receiver))).toEqual(["blocked"]);
    expect(simulator.state.tuner.preset).toBe(1);
  });

  it("plays in Zone 2 when a power-on comes with it", async () => {
    const { receiver, simulator } = await connected();
    const played = play(receiver);
    await sleep(500);
    await receiver.set("zone2.power", true);
    expect(codesOf(await played)).toEqual(["done", "done"]);
    expect(simulator.state).toMatchObject({ zone2: { source: "FM" }, tuner: { preset: 2 } });
  });

  it("by name replaces one by number that is not confirmed yet", async () => {
    const { receiver, simulator } = await connected({ state: { main: { source: "FM" } } });
    await waitFor(() => receiver.control("tuner.preset_name"));
    simulator.faults.ignoreNext = 1;
    const byNumber = receiver.set("tuner.preset", 3);
    await sleep(20);
    expect(codesOf(await Promise.allSettled([byNumber, receiver.set("tuner.preset_name", "2")]))).toEqual([
      "replaced",
      "done",
    ]);
    await sleep(10_000);
    expect(simulator.state.tuner.preset).toBe(2);
  });
});

describe.each([
  { course: "rise", volumeAt: (turn) => 10 + turn },
  { course: "fall", volumeAt: (turn) => 80 - turn },
  {
    course: "rise in one zone and fall in the other",
    volumeAt: (turn, zone) => (zone === "main" ? 20 + turn : 80 - turn),
  },
  { course: "go up and down", volumeAt: (turn) => 20 + (turn % 2) },
])("volumes that $course without a pause, as from a script's loop,", ({ volumeAt }) => {
  it.each([
    ["main.mute", false, ["main", "zone2"]],
    ["main.mute", false, ["main"]],
    ["main.source", "CD", ["main"]],
    ["main.source", "CD", ["zone2"]],
    ["main.volume", 40, ["zone2"]],
  ])("do not hold up %s %s for long, in %s", async (key, value, zones) => {
    const main = { mute: true, volume: zones.includes("main") ? volumeAt(0, "main") : 20 };
    const { receiver } = await connected({ state: { main, zone2: { power: true, volume: volumeAt(0, "zone2") } } });
    let isDone = false;
    const loops = zones.map(async (zone) => {
      for (let turn = 1; !isDone && turn < 60; turn++) await receiver.set(`${zone}.volume`, volumeAt(turn, zone));
    });
    await sleep(300);
    const askedAt = performance.now();
    await receiver.set(key, value);
    isDone = true;
    expect(performance.now() - askedAt).toBeLessThan(3000);
    await Promise.all(loops);
  });
});

it.each([
  { key: "main.mute", value: false, mute: true, expected: ["BD 20"] },
  { key: "main.source", value: "CD", mute: false, expected: ["BD 60", "BD 20", "CD 20"] },
])("$key $value that has waited through a stall still lets a newer, lower volume go first", async (example) => {
  const { key, value, mute, expected } = example;
  const state = { main: { mute, source: "BD", volume: 60 }, zone2: { power: true, volume: 40 } };
  const rig = await connected({ state, receiver: { pollIntervalMs: 0 } });
  const { receiver, simulator } = rig;
  await sleep(10_000);
  simulator.faults.ignoreNext = 1;
  void receiver.readNow("main.power");
  await sleep(10);
  const waiting = [receiver.set("zone2.volume", 30), receiver.set(key, value)];
  await sleep(2000);
  const heard = heardIn("main", rig);
  await Promise.all([...waiting, receiver.set("main.volume", 20)]);
  expect(heard).toEqual(expected);
});

it("a mute is put back after a volume that had to outlast an outage", async () => {
  const { simulator, receiver } = await connected({ faults: { volumeClearsMute: true } });
  await sleep(10_000);
  const volume = receiver.step("main.volume", 5);
  await receiver.set("main.mute", true);
  simulator.faults.silent = true;
  await waitFor(() => !receiver.status.connected);
  simulator.faults.silent = false;
  await volume;
  await sleep(5000);
  expect(simulator.state.main).toMatchObject({ volume: 45, mute: true });
});
