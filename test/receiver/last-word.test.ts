import { describe, expect, it } from "vitest";
import { connected, sleep, waitFor } from "../rig/virtual.ts";

const ZONE_2_ON = { zone2: { power: true } };
const ALL_OFF = { main: { power: false } };
const WAYS_OF_SAYING_NO = ["busy", "unknownParameter", "silence", "ignoring"];
const CEILINGS = [{}, ...WAYS_OF_SAYING_NO.map((turnsDownBy) => ({ turnsDownLoudVolume: true, turnsDownBy }))];
const SET_70 = "21 01 0D 01 46 0D";

/** Loses the reply to the next write, and has the owner act just after the write has taken effect. */
function afterLostReply(simulator, owner) {
  const stopListening = simulator.onRequest(({ command, data }) => {
    if (command === "AMX" || data[0] >= 0xf0) return;
    stopListening();
    simulator.faults.loseNextReplies = 1;
    const stopWatching = simulator.onChange(() => {
      stopWatching();
      setTimeout(() => simulator.remote(owner), 1);
    });
  });
}

describe("the receiver's own maximum", () => {
  it.each([{}, { noPushes: true }, { loseNextReplies: 1 }])(
    "is named, and not asked again, with %j",
    async (faults) => {
      const { receiver, simulator, writes } = await connected({
        faults: { mainMaxVolume: 60 },
        receiver: { pollIntervalMs: 0 },
      });
      Object.assign(simulator.faults, faults);
      await expect(receiver.set("main.volume", 70)).rejects.toThrow(
        "Main zone volume was not set to 70: the receiver went only as far as 60. It may have a maximum volume of its own.",
      );
      await expect(receiver.set("main.volume", 70)).rejects.toThrow("still reports 60. It may have a maximum");
      expect(writes()).toEqual([SET_70, SET_70]);
    },
  );

  it("is not asked again just after a power-on either", async () => {
    const { receiver, writes } = await connected({ state: ALL_OFF, faults: { mainMaxVolume: 60 } });
    await receiver.set("main.power", true);
    await expect(receiver.set("main.volume", 70)).rejects.toThrow("only as far as 60");
    expect(writes().slice(1)).toEqual([SET_70]);
  });

  it.each(CEILINGS)("leaves the volume where the owner then turns it, with %j", async (faults) => {
    const { receiver, simulator, writes } = await connected({ faults: { mainMaxVolume: 60, ...faults } });
    const asked = receiver.set("main.volume", 70).catch((error) => error);
    await waitFor(() => writes().length > 0, { intervalMs: 1 });
    await sleep(100);
    simulator.remote({ main: { volume: 25 } });
    expect(await asked).toMatchObject({ code: "refused" });
    expect(writes()).toEqual([SET_70]);
    expect(simulator.state.main.volume).toBe(25);
  });

  it.each([
    ...CEILINGS.map((faults) => [
      "main",
      { state: { main: { volume: 60 } }, faults: { mainMaxVolume: 60, ...faults } },
    ]),
    ["main", { state: { main: { volume: 60 } }, receiver: { maxVolume: 60 } }],
    ["zone2", { state: { zone2: { power: true, volume: 60, maxVolume: 60 } } }],
  ])("leaves 57 after six steps up and three down from 60, in %s with %j", async (zone, setup) => {
    const { receiver, simulator } = await connected(setup);
    const steps = [];
    for (const direction of [1, 1, 1, 1, 1, 1, -1, -1, -1]) {
      steps.push(
        receiver.step(`${zone}.volume`, direction).then(
          () => "done",
          () => "failed",
        ),
      );
      await sleep(50);
    }
    expect((await Promise.all(steps)).join()).toBe(`${"failed,".repeat(6)}done,done,done`);
    expect(simulator.state[zone].volume).toBe(57);
  });

  it("is where a step down starts from when a louder level is still under way", async () => {
    const { receiver, simulator } = await connected({ faults: { mainMaxVolume: 60 } });
    await Promise.allSettled([receiver.set("main.volume", 70), receiver.step("main.volume", -1)]);
    expect(simulator.state.main.volume).toBe(59);
  });
});

describe("Zone 2's maximum", () => {
  it.each([{ power: true }, { power: false }])("is never exceeded in a frame, with %j", async (zone2) => {
    const { receiver, writes } = await connected({ state: { zone2: { ...zone2, maxVolume: 60 } } });
    await expect(receiver.set("zone2.volume", 75)).rejects.toThrow("the receiver's Zone 2 settings limit it to 60.");
    expect(writes()).toEqual([]);
  });

  it.each(CEILINGS)("is not got round through 0x2F when it was lowered unseen, with %j", async (faults) => {
    const { receiver, simulator } = await connected({ state: ZONE_2_ON, faults, receiver: { pollIntervalMs: 0 } });
    simulator.remote({ zone2: { maxVolume: 60 } });
    await expect(receiver.set("zone2.volume", 75)).rejects.toMatchObject({ code: "refused" });
    expect(simulator.received.filter(({ data }) => data.length === 6)).toEqual([]);
  });

  it("is named as the cause when it was lowered unseen", async () => {
    const { receiver, simulator } = await connected({ state: ZONE_2_ON, receiver: { pollIntervalMs: 0 } });
    simulator.remote({ zone2: { maxVolume: 60 } });
    await expect(receiver.set("zone2.volume", 75)).rejects.toThrow("the receiver went only as far as 60.");
  });

  it("is read afresh before it refuses", async () => {
    const state = { zone2: { power: true, maxVolume: 60 } };
    const { receiver, simulator } = await connected({ state, receiver: { pollIntervalMs: 0 } });
    simulator.remote({ zone2: { maxVolume: 80 } });
    await receiver.set("zone2.volume", 75);
    expect(simulator.state.zone2.volume).toBe(75);
  });

  it("takes the volume down with it, and up after it, whatever the order of a scene", async () => {
    const { receiver, writes } = await connected({ state: { zone2: { power: true, volume: 70 } } });
    await receiver.set("zone2.max_volume", 40);
    await Promise.all([receiver.set("zone2.volume", 45), receiver.set("zone2.max_volume", 50)]);
    expect(writes()).toEqual([
      "21 01 2F 06 0B 01 28 28 00 32 0D",
      "21 01 2F 06 0B 01 28 32 00 32 0D",
      "21 02 0D 01 2D 0D",
    ]);
  });
});

describe("a zone that the remote has set above max_volume", () => {
  const setup = { state: { main: { volume: 75 } }, receiver: { maxVolume: 60, pollIntervalMs: 0 } };

  it("can be made quieter, but not louder", async () => {
    const { receiver, simulator } = await connected(setup);
    await receiver.set("main.volume", 65);
    expect(simulator.state.main.volume).toBe(65);
    await expect(receiver.set("main.volume", 66)).rejects.toThrow("the max_volume option allows no more than 60.");
  });

  it("is not made louder by a level that only seemed quieter", async () => {
    const { receiver, simulator, writes } = await connected({ ...setup, faults: { noPushes: true } });
    simulator.remote({ main: { volume: 30 } });
    await expect(receiver.set("main.volume", 65)).rejects.toThrow("the max_volume option allows no more than 60.");
    expect(writes()).toEqual([]);
  });
});

describe("a change by the owner", () => {
  it.each([
    ["main.volume", 70, 25, {}],
    ["main.volume", 70, 40, {}],
    ["main.volume", 70, 25, { noPushes: true }],
    ["zone2.volume", 45, 25, {}],
    ["zone2.volume", 45, 25, { only2F: true, noPushes: true }],
    ["main.source", "FM", "CD", {}],
    ["zone2.source", "FM", "CD", { noPushes: true }],
    ["main.mute", true, false, {}],
    ["zone2.power", false, true, {}],
    ["sound.bass", 6, -2, {}],
  ])("stands after the reply to %s %s was lost and they chose %s, with %j", async (key, asked, chosen, faults) => {
    const [group, field] = key.split(".");
    const { receiver, simulator, writes } = await connected({ state: ZONE_2_ON, faults });
    afterLostReply(simulator, { [group]: { [field]: chosen } });
    await expect(receiver.set(key, asked)).rejects.toMatchObject({ code: "refused" });
    expect(writes()).toHaveLength(1);
    expect(simulator.state[group][field]).toBe(chosen);
  });

  it("ends a command that waits for a busy receiver, and one that waits behind it", async () => {
    const { receiver, simulator, requests } = await connected();
    simulator.faults.busy = true;
    const results = Promise.allSettled([receiver.set("main.source", "FM"), receiver.set("main.volume", 70)]);
    await requests(6);
    simulator.remote({ main: { volume: 25, source: "CD" } });
    simulator.faults.busy = false;
    expect((await results).map(({ reason }) => reason.message)).toEqual([
      "Main zone source was not set to FM: it was changed to CD on the receiver meanwhile.",
      "Main zone volume was not set to 70: it was changed to 25 on the receiver meanwhile.",
    ]);
    expect(simulator.state.main).toMatchObject({ volume: 25, source: "CD" });
  });

  it("does not end a command that came after it", async () => {
    const faults = { only2F: true, noPushes: true };
    const { receiver, simulator } = await connected({ state: ZONE_2_ON, faults, receiver: { pollIntervalMs: 0 } });
    simulator.remote({ zone2: { volume: 25 } });
    await receiver.set("zone2.volume", 45);
    expect(simulator.state.zone2.volume).toBe(45);
  });

  it.each([
    ["our reply was lost", { loseNextReplies: 1 }],
    ["it is at its own maximum", { mainMaxVolume: 40 }],
    ["it refuses more", { mainMaxVolume: 40, turnsDownLoudVolume: true }],
  ])("is not taken for the switch-on volume a little after a power-on, when %s", async (_, faults) => {
    const { receiver, simulator, writes } = await connected({ state: ALL_OFF, receiver: { pollIntervalMs: 0 } });
    await receiver.set("main.power", true);
    await sleep(7500);
    simulator.clearReceived();
    const stopListening = simulator.onRequest(({ hex }) => {
      if (hex !== SET_70) return;
      stopListening();
      Object.assign(simulator.faults, faults);
      setTimeout(() => simulator.remote({ main: { volume: 25 } }), 200);
    });
    await expect(receiver.set("main.volume", 70)).rejects.toThrow("it was changed to 25 on the receiver meanwhile.");
    expect(writes()).toEqual([SET_70]);
  });

  it("counts while the zone wakes, once it has told its switch-on volume", async () => {
    const faults = { wakeMs: 60_000, wakeAnswersReads: true, switchOnVolume: { volume: 20, afterMs: 1500 } };
    const { receiver, simulator, shows } = await connected({ state: ALL_OFF, faults });
    await receiver.set("main.power", true);
    const asked = receiver.set("main.volume", 70);
    await shows("main.volume", 20);
    simulator.remote({ main: { volume: 25 } });
    await expect(asked).rejects.toThrow("it was changed to 25 on the receiver meanwhile.");
  });
});

describe.each(["main", "zone2"])("a waking %s that announces its switch-on volume", (zone) => {
  it.each([
    {},
    { wakeSilent: true },
    ...WAYS_OF_SAYING_NO.map((turnsDownBy) => ({ wakeAnswersReads: true, turnsDownBy })),
  ])("still ends on FM at 35, with %j", async (waking) => {
    const faults = { ...waking, wakeMs: 18_000, switchOnVolume: { volume: 22, afterMs: 14_000 } };
    const { receiver, simulator } = await connected({ state: ALL_OFF, faults });
    const scene = { power: true, source: "FM", volume: 35 };
    await Promise.all(Object.entries(scene).map(([field, value]) => receiver.set(`${zone}.${field}`, value)));
    expect(simulator.state[zone]).toMatchObject(scene);
  });
});

describe("where a volume write ends the mute", () => {
  const setup = { faults: { volumeClearsMute: true, noPushes: true }, receiver: { pollIntervalMs: 0 } };

  it("a mute that was asked for beside the volume holds", async () => {
    const { receiver, simulator } = await connected(setup);
    await Promise.all([receiver.set("main.mute", true), receiver.set("main.volume", 60)]);
    await waitFor(() => simulator.state.main.mute);
    expect(simulator.state.main.volume).toBe(60);
  });

  it("a later volume unmutes as the receiver likes, and that shows", async () => {
    const { receiver, shows, writes } = await connected(setup);
    await receiver.set("main.mute", true);
    await receiver.set("main.volume", 60);
    await shows("main.mute", false);
    expect(writes()).toHaveLength(2);
  });
});

it("a mute on the remote ends an unmute that waits, although we once wrote that same mute", async () => {
  const { receiver, simulator, shows } = await connected();
  await receiver.set("main.mute", true);
  await sleep(60_000);
  simulator.remote({ main: { mute: false } });
  await shows("main.mute", false);

  const quieter = receiver.set("main.volume", 20);
  const unmute = receiver.set("main.mute", false).catch((error) => error.message);
  await sleep(20);
  simulator.remote({ main: { mute: true } });
  await quieter;

  expect(await unmute).toMatch(/on the receiver meanwhile/);
  expect(simulator.state.main.mute).toBe(true);
});

it("the remote ends a single step that waits for its source", async () => {
  const { receiver, simulator } = await connected();
  const [, louder] = receiver.setTogether([
    { control: receiver.control("main.source"), value: "CD" },
    { control: receiver.control("main.volume"), steps: 5 },
  ]);
  const failure = louder.catch((error) => error.message);
  await sleep(20);
  simulator.remote({ main: { volume: 11 } });
  expect(await failure).toMatch(/changed to 11 on the receiver/);
  await sleep(5000);
  expect(simulator.state.main.volume).toBe(11);
});

it("a mute on the remote ends an unmute that waits, although a mute of ours was once refused", async () => {
  const { receiver, simulator } = await connected();
  simulator.faults.busy = true;
  await expect(receiver.set("main.mute", true, { timeoutMs: 2000 })).rejects.toThrow();
  simulator.faults.busy = false;
  await sleep(20_000);

  const quieter = receiver.set("main.volume", 20);
  const unmute = receiver.set("main.mute", false).catch((error) => error.message);
  await sleep(20);
  simulator.remote({ main: { mute: true } });
  await quieter;
  expect(await unmute).toMatch(/on the receiver meanwhile/);
  expect(simulator.state.main.mute).toBe(true);
});

it("an unmute on the remote stands when the write that it met was refused", async () => {
  const { simulator, receiver } = await connected({ receiver: { pollIntervalMs: 0 } });
  await sleep(10_000);
  simulator.faults.busy = true;
  const source = receiver.set("main.source", "NET");
  await sleep(1000);
  simulator.remote({ main: { mute: true } });
  const stopListening = simulator.onRequest(({ command }) => {
    if (command !== 0x08) return;
    stopListening();
    simulator.remote({ main: { mute: false } });
  });
  await sleep(3000);
  simulator.faults.busy = false;
  await source;
  await sleep(5000);
  expect(simulator.state.main.mute).toBe(false);
});
