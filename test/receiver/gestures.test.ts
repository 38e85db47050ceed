// Dials and held keys, for longer than is polite.
import { describe, expect, it } from "vitest";
import { connected, sleep, waitFor } from "../rig/virtual.ts";

const ROUND_TRIP_MS = 80;
const BOTH_ON = { main: { volume: 26 }, zone2: { power: true, volume: 26 } };

const codeOf = (command) =>
  command.then(
    () => "done",
    ({ code }) => code,
  );

/** Resolves with how each of the commands ended. */
async function repeat(count, everyMs, command) {
  const results = [];
  for (let index = 0; index < count; index++) {
    results.push(codeOf(command(index)));
    await sleep(everyMs);
  }
  return Promise.all(results);
}

describe.each(["main", "zone2"])("in %s", (zone) => {
  const volume = `${zone}.volume`;

  it.each([100, 50, 10])("a dial turned every %i ms for a minute while muted ends where it was left", async (ms) => {
    const { receiver, simulator } = await connected({ state: BOTH_ON, receiver: { pollIntervalMs: 0 } });
    await receiver.set(`${zone}.mute`, true);
    const results = await repeat(60_000 / ms, ms, (turn) =>
      receiver.set(volume, 20 + (turn % 40), { endsAsSuccessor: true }),
    );
    expect(new Set(results)).toEqual(new Set(["done"]));
    await sleep(1000);
    simulator.clearReceived();
    await sleep(60_000);
    expect(simulator.state[zone]).toMatchObject({ volume: 59, mute: true });
    expect(simulator.received).toEqual([]);
  });

  it.each([
    ["mute", true],
    ["power", false],
  ])("%s %s cuts through a held key within four round trips", async (part, value) => {
    const { receiver } = await connected({ state: BOTH_ON });
    const held = repeat(100, 50, () => receiver.step(volume, 1, { occasion: "a script" }));
    await sleep(500);
    const askedAt = performance.now();
    await receiver.set(`${zone}.${part}`, value, { occasion: "a script" });
    expect(performance.now() - askedAt).toBeLessThanOrEqual(4 * ROUND_TRIP_MS);
    await held;
  });

  it("an off during a wake does not wait behind taps on the volume", async () => {
    const faults = { wakeMs: 20_000, wakeAnswersReads: true };
    const { receiver } = await connected({ state: { main: { power: zone !== "main" } }, faults });
    await receiver.set(`${zone}.power`, true);
    const taps = repeat(20, 300, () => receiver.step(volume, 1));
    await sleep(3000);
    const askedAt = performance.now();
    await receiver.set(`${zone}.power`, false);
    expect(performance.now() - askedAt).toBeLessThanOrEqual(4 * ROUND_TRIP_MS);
    await taps;
  });

  it("each step of a held key counts once, and the other zone's power stays fresh", async () => {
    const { receiver, simulator, shows } = await connected({ state: BOTH_ON, faults: { noPushes: true } });
    const other = zone === "main" ? "zone2" : "main";
    const held = repeat(400, 50, (step) => receiver.step(volume, step % 100 < 50 ? 1 : -1));
    simulator.remote({ [other]: { power: false } });
    const changedAt = performance.now();
    await shows(`${other}.power`, false);
    expect(performance.now() - changedAt).toBeLessThan(5500);
    expect(new Set(await held)).toEqual(new Set(["done"]));
    expect(simulator.state[zone].volume).toBe(26);
  });
});

it("a dial that is turned above the receiver's own maximum holds up no other command", async () => {
  const state = { main: { volume: 40 }, zone2: { power: true, mute: true } };
  const { receiver } = await connected({ state, faults: { mainMaxVolume: 40 } });
  const dial = repeat(200, 50, (turn) => receiver.set("main.volume", 45 + (turn % 30)));
  await sleep(500);
  const askedAt = performance.now();
  await receiver.set("zone2.mute", false);
  expect(performance.now() - askedAt).toBeLessThan(1000);
  await dial;
});

it.each([0, 100, 200, 300])("steps that only wait their turn on a slow unit all count (%i ms)", async (ms) => {
  const { receiver, simulator } = await connected({ model: "AVR850", state: BOTH_ON, faults: { losesWithinMs: 225 } });
  await sleep(60_000 + ms);
  const commands = [
    receiver.set("zone2.mute", true),
    receiver.set("zone2.volume", 22),
    receiver.step("main.volume", -2),
    receiver.step("main.volume", -2),
  ];
  expect(await Promise.all(commands.map(codeOf))).toEqual(Array(4).fill("done"));
  expect(simulator.state.main.volume).toBe(22);
});

describe("steps that the receiver is not ready for", () => {
  const AT_20 = { main: { volume: 20 } };
  const up = (receiver, options = {}) => receiver.step("main.volume", 1, options);

  it("leave with their callers when those fail", async () => {
    const { receiver, simulator } = await connected({ state: AT_20 });
    simulator.faults.busy = true;
    const failed = repeat(20, 10, () => up(receiver, { timeoutMs: 600 }));
    await sleep(500);
    const last = up(receiver);
    expect(await failed).not.toContain("done");
    simulator.faults.busy = false;
    await last;
    expect(simulator.state.main.volume).toBe(21);
  });

  it("do not pile up behind several lost frames of a unit that is awake", async () => {
    const { receiver, simulator } = await connected({ state: AT_20, receiver: { pollIntervalMs: 0 } });
    const held = repeat(20, 100, () => up(receiver));
    await sleep(250);
    simulator.faults.ignoreNext = 5;
    await held;
    expect(simulator.state.main.volume).toBeLessThan(26);
  });

  it.each([
    ["a late reply", { lateNextReplyMs: 2400 }, 2300],
    ["a lost request", { ignoreNext: 1 }, 2800],
  ])("count for a second only, while a poll is held up by %s", async (_, faults, heldMs) => {
    const { receiver, simulator } = await connected({ state: AT_20, receiver: { pollIntervalMs: 0 } });
    Object.assign(simulator.faults, faults);
    void receiver.readNow("sound.bass");
    await sleep(50);
    await repeat(heldMs / 100, 100, () => up(receiver));
    expect(simulator.state.main.volume).toBeLessThanOrEqual(30);
  });

  it("leave with a caller who gives up", async () => {
    const { receiver, simulator, writes } = await connected({ state: AT_20 });
    simulator.faults.busy = true;
    const caller = new AbortController();
    const step = codeOf(up(receiver, { signal: caller.signal }));
    await sleep(500);
    caller.abort();
    simulator.faults.busy = false;
    await sleep(5000);
    expect([await step, writes()]).toEqual(["unanswered", []]);
  });

  it.each([{}, { noPushes: true }])("are all ended by the remote, with %j", async (faults) => {
    const { receiver, simulator } = await connected({ state: AT_20, faults });
    simulator.faults.busy = true;
    const steps = repeat(40, 10, () => up(receiver));
    await sleep(600);
    simulator.remote({ main: { volume: 15 } });
    simulator.faults.busy = false;
    expect(await steps).not.toContain("done");
    expect(simulator.state.main.volume).toBe(15);
  });

  it.each([{}, { wakeSilent: true }, { wakeAnswersReads: true }])(
    "do not pile up during a wake, with %j",
    async (faults) => {
      const state = { main: { power: false, volume: 20 } };
      const { receiver, simulator } = await connected({ state, faults: { wakeMs: 20_000, ...faults } });
      await receiver.set("main.power", true);
      const results = await repeat(60, 300, () => up(receiver));
      expect(simulator.state.main.volume).toBe(21);
      expect(results.filter((result) => result === "done")).toHaveLength(1);
    },
  );
});

describe("more callers than may wait", () => {
  it("are refused when they want the same", async () => {
    const { receiver } = await connected();
    const results = await Promise.allSettled(Array.from({ length: 150 }, () => receiver.set("zone2.power", true)));
    const refusals = results.filter(({ status }) => status === "rejected");
    expect(refusals).toHaveLength(50);
    expect(refusals[0].reason.message).toBe("Zone 2 was not switched on: too many commands are waiting.");
  });

  it("never keep a dial's newest value from being taken", async () => {
    const { receiver, simulator } = await connected();
    simulator.faults.busy = true;
    const dial = repeat(300, 20, (turn) => receiver.set("main.volume", 20 + (turn % 50), { endsAsSuccessor: true }));
    await sleep(7000);
    simulator.faults.busy = false;
    expect((await dial).slice(-100)).toEqual(Array(100).fill("done"));
    expect(simulator.state.main.volume).toBe(69);
  });
});

it("a replaced value that follows its successor fails with that one's cause", async () => {
  const { receiver, writes } = await connected({ faults: { mainMaxVolume: 40 } });
  const replaced = receiver.set("main.volume", 60, { endsAsSuccessor: true }).catch((error) => error);
  await waitFor(() => writes().length > 0, { intervalMs: 1 });
  await expect(receiver.set("main.volume", 70)).rejects.toThrow("still reports 40");
  expect(await replaced).toMatchObject({ code: "replaced", message: expect.stringContaining("not set to 70") });
});

it("steps that a waking unit refused do not add up behind a slow reply, although it answers reads", async () => {
  const { receiver, simulator, shows } = await connected({
    model: "AVR550",
    state: { main: { volume: 25 } },
    faults: { noPushes: true, wakeMs: 2000, wakeAnswersReads: true },
  });
  simulator.remote({ main: { power: false } });
  await shows("main.power", false);
  await sleep(10_000);
  const stopListening = simulator.onRequest(({ command, data }) => {
    if (command !== 0x0d || data[0] === 0xf0) return;
    stopListening();
    setTimeout(() => (simulator.faults.lateNextReplyMs = 3500), 220);
  });

  const commands = [receiver.set("main.power", true)];
  for (let count = 0; count < 20; count++) {
    commands.push(receiver.step("main.volume", 1).catch(() => {}));
    await sleep(50);
  }
  await Promise.all(commands);
  expect(simulator.state.main.volume).toBe(26);
});

it.each([0, 500, 1200])("steps that follow a level do not add up while a unit wakes in silence (%i ms)", async (ms) => {
  const { receiver, simulator } = await connected({
    state: { main: { power: false } },
    faults: { wakeMs: 8000, wakeSilent: true },
  });
  await receiver.set("main.power", true);
  await sleep(ms);
  const commands = [receiver.set("main.volume", 22).catch(() => {})];
  for (let count = 0; count < 10; count++) {
    commands.push(receiver.step("main.volume", 1).catch(() => {}));
    await sleep(300);
  }
  await Promise.all(commands);
  const levels = simulator.received.filter(({ command, data }) => command === 0x0d && data[0] < 0xf0);
  // Only the steps of the last second count.
  expect(Math.max(...levels.map(({ data }) => data[0]))).toBeLessThanOrEqual(26);
  expect(simulator.state.main.volume).toBe(23);
});
