import { describe, expect, it } from "vitest";
import { connected, sleep, waitFor, wireUp } from "../rig/virtual.ts";

const MINUTE_MS = 60_000;
/** A read that is due may find another in flight. */
const SLACK_MS = 250;
const ASLEEP = { main: { power: false }, zone2: { power: false } };
const bothOn = (source) => ({ main: { source }, zone2: { power: true, source } });
const TRACK = ["playing.title", "playing.artist", "playing.album"];
const track = (number: number) => ({ title: `Title ${number}`, artist: `Artist ${number}`, album: `Album ${number}` });
const ON_NET = { main: { source: "NET" }, network: track(0) } as const;

/** Connected to a unit that has pushed a change, unless it pushes none, and with all that follows from that over. */
async function settled(setup) {
  const rig = await connected({ ...setup, receiver: { transport: "tcp", ...setup.receiver } });
  if (!setup.faults?.noPushes) {
    const { power } = rig.simulator.state.main;
    for (const value of [!power, power]) {
      rig.simulator.remote({ main: { power: value } });
      await rig.shows("main.power", value);
    }
  }
  await sleep(MINUTE_MS);
  rig.simulator.clearReceived();
  return rig;
}

/** The longest time without a read of this query, such as "01 0D F0", over the requests that the simulator has had. */
function longestGapMs({ received }, query: string): number {
  const hex = `21 ${query.slice(0, 5)} 01 ${query.slice(6)} 0D`;
  const times = [received[0], ...received.filter((request) => request.hex === hex), received.at(-1)].map(
    ({ at }) => at,
  );
  return Math.max(...times.slice(1).map((time, index) => time - times[index]));
}

function busiestMinute({ received }): number {
  return Math.max(...received.map(({ at }) => received.filter((it) => it.at >= at && it.at < at + MINUTE_MS).length));
}

async function msUntil(condition: () => unknown): Promise<number> {
  const start = Date.now();
  await waitFor(condition, { timeoutMs: 10 * MINUTE_MS, intervalMs: 10 });
  return Date.now() - start;
}

describe("an idle unit", () => {
  const PLAYING = { "01 43 F0": 5, "01 44 F0": 15, "01 42 F0": 60, "01 11 F0": 15, "01 36 F0": 300 };
  const NET = { ...PLAYING, "01 64 F0": 5, "01 1C F0": 5 };
  const UNPUSHED = { "01 00 F0": 4, "01 0D F0": 5, "01 0E F0": 5, "01 1D F0": 5, "02 0D F0": 5, "02 0E F0": 5 };
  const FM = { ...PLAYING, "01 12 F0": 5, "01 16 F0": 5 };
  const HEALTH = { "01 51 F0": 10, "01 52 F0": 10, "01 57 F0": 60, "01 56 F0": 60 };

  it.each([
    ["an HDA in standby", { state: ASLEEP }, 15, { "01 2F F0": 8 }],
    ["an 860 in standby", { model: "AVR850", state: ASLEEP }, 15, { "02 00 F0": 8 }],
    ["an amplifier in standby", { model: "SA30", state: ASLEEP }, 15, { "01 00 F0": 8 }],
    ["an HDA on BD", {}, 60, { ...PLAYING, "01 42 F0": 15, "01 2F F0": 8, "01 0D F0": 300 }],
    ["an HDA with both zones on NET", { state: bothOn("NET") }, 60, { ...NET, "01 2F F0": 8 }],
    ["an 860 with both zones on FM", { model: "AVR850", state: bothOn("FM") }, 60, { ...FM, "02 00 F0": 8 }],
    ["an SA30 on NET", { model: "SA30", state: ON_NET }, 60, { ...HEALTH, "01 64 F0": 5, "01 1C F0": 5 }],
  ])("that pushes is kept fresh within its budget: %s", async (_, setup, budget, seconds) => {
    const { simulator } = await settled(setup);
    await sleep(11 * MINUTE_MS);
    expect(busiestMinute(simulator)).toBeLessThanOrEqual(budget);
    for (const [query, most] of Object.entries(seconds))
      expect(longestGapMs(simulator, query), query).toBeLessThanOrEqual(most * 1000 + SLACK_MS);
  });

  it.each([
    ["an HDA in standby", { state: ASLEEP }, 60, { "01 2F F0": 2, "01 00 F0": 4 }],
    ["an HDA with both zones on NET", { state: bothOn("NET") }, 170, { ...NET, ...UNPUSHED, "01 2F F0": 2 }],
    [
      "an 860 with both zones on FM",
      { model: "AVR850", state: bothOn("FM") },
      170,
      { ...FM, ...UNPUSHED, "02 00 F0": 2, "02 1D F0": 5 },
    ],
  ])("that pushes nothing is kept fresh within its budget: %s", async (_, setup, budget, seconds) => {
    const { simulator } = await settled({ ...setup, faults: { noPushes: true } });
    await sleep(11 * MINUTE_MS);
    expect(busiestMinute(simulator)).toBeLessThanOrEqual(budget);
    for (const [query, most] of Object.entries(seconds))
      expect(longestGapMs(simulator, query), query).toBeLessThanOrEqual(most * 1000 + SLACK_MS);
  });

  it.each([
    [500, 0.25],
    [4000, 2],
    [3_600_000, 4],
  ])("is read in proportion to a poll_interval of %i ms", async (pollIntervalMs, stretch) => {
    const { simulator } = await settled({ faults: { noPushes: true }, receiver: { pollIntervalMs } });
    await sleep(3 * MINUTE_MS);
    for (const [query, usualMs] of Object.entries({ "01 2F F0": 2000, "01 0D F0": 5000, "01 44 F0": 15_000 }))
      expect(Math.abs(longestGapMs(simulator, query) - usualMs * stretch), query).toBeLessThan(2 * SLACK_MS);
  });

  it("keeps its power fresh on a link that is too slow for all, and still has the rest read", async () => {
    const { simulator } = await settled({ latencyMs: 600, state: bothOn("NET"), faults: { noPushes: true } });
    await sleep(6 * MINUTE_MS);
    expect(longestGapMs(simulator, "01 2F F0")).toBeLessThan(3500);
    for (const query of ["01 0D F0", "01 64 F0", "02 0E F0"])
      expect(longestGapMs(simulator, query)).toBeLessThan(20_000);
  });

  it("is asked nothing for an hour with a poll_interval of 0, although it ignores and refuses some commands", async () => {
    const faults = { ignoredCommands: [0x35], unknownCommands: [0x36], noAmx: true };
    const { simulator } = await settled({ state: ON_NET, faults, receiver: { pollIntervalMs: 0 } });
    await sleep(60 * MINUTE_MS);
    expect(simulator.received).toEqual([]);
  });

  it("has no setting read twice in a row because the other zone has come on or gone off", async () => {
    const { simulator } = await settled({});
    await sleep(5 * MINUTE_MS);
    for (const power of [true, false, true]) {
      simulator.remote({ zone2: { power } });
      await sleep(7 * MINUTE_MS);
    }
    const bass = simulator.received.filter(({ command }) => command === 0x36).map(({ at }) => at);
    expect(Math.min(...bass.slice(1).map((at, index) => at - bass[index]))).toBeGreaterThan(4.9 * MINUTE_MS);
  });

  it("is still known to push after a reconnection", async () => {
    const { simulator, receiver } = await settled({});
    simulator.dropConnections();
    await sleep(10_000);
    simulator.clearReceived();
    await sleep(2 * MINUTE_MS);
    expect([receiver.journal.counters.reconnections, receiver.link.pushes]).toEqual([1, true]);
    expect(busiestMinute(simulator)).toBeLessThanOrEqual(60);
  });
});

describe.each(["AVR30", "AVR450", "SA30"])("a silence of an %s that is too short to be an outage", (model) => {
  it("has what changed meanwhile shown at once, and does not count against its pushes", async () => {
    const { simulator, receiver } = await settled({ model });
    simulator.faults.silent = true;
    simulator.remote({ main: { volume: 38, mute: true }, sound: { balance: 3 } });
    await msUntil(() => simulator.received.length === 2);
    simulator.faults.silent = false;
    const shown = () => ["main.volume", "main.mute", "sound.balance"].map((key) => receiver.value(key));
    expect(await msUntil(() => shown().join() === "38,true,3")).toBeLessThan(8000);

    await sleep(MINUTE_MS);
    simulator.clearReceived();
    await sleep(2 * MINUTE_MS);
    expect([receiver.journal.counters.reconnections, receiver.link.pushes]).toEqual([0, true]);
    expect(busiestMinute(simulator)).toBeLessThanOrEqual(60);
  });
});

it("one lost request does not have everything read again", async () => {
  const { simulator } = await settled({});
  simulator.faults.ignoreNext = 1;
  await sleep(MINUTE_MS);
  expect(simulator.faults.ignoreNext).toBe(0);
  expect(busiestMinute(simulator)).toBeLessThanOrEqual(60);
});

describe("a change that was not pushed", () => {
  it("makes polling quick again", async () => {
    const { simulator, shows } = await settled({ state: { zone2: { power: true } } });
    simulator.faults.noPushes = true;
    simulator.remote({ zone2: { volume: 44 } });
    await shows("zone2.volume", 44);
    simulator.clearReceived();
    await sleep(2 * MINUTE_MS);
    expect(longestGapMs(simulator, "01 2F F0")).toBeLessThanOrEqual(2000 + SLACK_MS);
    expect(longestGapMs(simulator, "01 0D F0")).toBeLessThanOrEqual(5000 + SLACK_MS);
  });

  it("has that value, and no other, read within 1.5 s for half a minute", async () => {
    const { simulator, shows } = await settled({ faults: { noPushes: true } });
    simulator.remote({ main: { volume: 44 } });
    await shows("main.volume", 44);
    simulator.clearReceived();
    await sleep(30_000);
    expect(longestGapMs(simulator, "01 0D F0")).toBeLessThan(1400);
    expect(longestGapMs(simulator, "01 0E F0")).toBeGreaterThan(4000);
    simulator.clearReceived();
    await sleep(15_000);
    expect(longestGapMs(simulator, "01 0D F0")).toBeGreaterThan(4000);
  });

  it("in the audio format has the rest of the signal read at once", async () => {
    const { simulator, receiver, shows } = await settled({ faults: { noPushes: true } });
    simulator.remote({ signal: { audioFormat: 2, sampleRate: 4 } });
    await shows("signal.audio_format", "Dolby Digital");
    expect(await msUntil(() => receiver.value("signal.sample_rate") === 96)).toBeLessThan(600);
  });
});

describe.each([
  ["AVR30", {}],
  ["AVR30", { doubleReplies: true }],
  ["AVR30", { burstsNowPlaying: true }],
  ["SA30", { burstsNowPlaying: true }],
])("a new track on an %s with %j", (model, faults) => {
  it("shows whole and within 6 s, wherever it falls among the reads", async () => {
    const { simulator, receiver } = await settled({ model, faults, state: ON_NET });
    const shown = new Set<string>();
    receiver.on("change", () => shown.add(TRACK.map((key) => receiver.value(key)).join()));
    for (let number = 1; number < 240; number += 2) {
      // Another follows while the first may be being read.
      simulator.remote({ network: track(number) });
      await waitFor(() => simulator.received.at(-1)?.command === 0x64, { intervalMs: 5 });
      await sleep(3 * number);
      simulator.remote({ network: track(number + 1) });
      expect(await msUntil(() => receiver.value("playing.title") === `Title ${number + 1}`)).toBeLessThan(6000);
      await sleep(4000);
    }
    expect([...shown].filter((text) => !/^Title (\d+),Artist \1,Album \1$/.test(text))).toEqual([]);
  });
});

it("a title shows although the unit tells no album", async () => {
  const { simulator, receiver, shows } = await settled({ state: ON_NET });
  simulator.onRequest(({ hex }) => Object.assign(simulator.faults, { busy: hex === "21 01 64 01 F2 0D" }));
  simulator.remote({ network: track(1) });
  await shows("playing.title", "Title 1");
  expect(TRACK.map((key) => receiver.value(key))).toEqual(["Title 1", "Artist 1", undefined]);
});

it.each([false, true])("a title shows while a dial is turned, with the mute %s", async (mute) => {
  const { simulator, receiver } = await settled({ state: ON_NET });
  await receiver.set("main.mute", mute);
  simulator.remote({ network: track(1) });
  for (let turn = 0; turn < 160; turn++) {
    receiver.set("main.volume", 20 + (turn % 30)).catch(() => {});
    await sleep(50);
  }
  expect(receiver.value("playing.title")).toBe("Title 1");
});

describe.each([2000, 0])("with a poll_interval of %i ms", (pollIntervalMs) => {
  it.each([
    [36_000, false],
    [36_000, true],
    [120_000, false],
  ])("everything is read after a wake of %i ms; silent: %s", async (wakeMs, wakeSilent) => {
    const { simulator, receiver } = await settled({ state: ASLEEP, receiver: { pollIntervalMs } });
    Object.assign(simulator.faults, { wakeMs, wakeSilent });
    simulator.remote({ main: { power: true } });
    await sleep(wakeMs);
    const keys = ["main.volume", "main.source", "sound.bass", "sound.room_eq", "device.headphones"];
    expect(await msUntil(() => keys.every((key) => receiver.value(key) !== undefined))).toBeLessThan(
      4000 + wakeMs / 20,
    );
  });

  it("a zone that refuses only its volume has the rest read", async () => {
    const { simulator, shows } = await settled({ state: ASLEEP, receiver: { pollIntervalMs } });
    simulator.faults.ignoredCommands = [0x0d];
    simulator.remote({ main: { power: true } });
    await shows("sound.bass", 0);
  });
});

it("a unit that stays busy has its values shown as unknown, and all of them again once it answers", async () => {
  const { simulator, receiver } = await settled({ state: ON_NET });
  const keys = ["main.volume", "main.source", "zone2.power", "signal.sample_rate", ...TRACK];
  const known = () => keys.filter((key) => receiver.value(key) !== undefined);
  simulator.faults.busy = true;
  await sleep(25_000);
  expect(known()).toEqual(keys);
  await sleep(25_000);
  expect(known()).toEqual([]);
  await sleep(10 * MINUTE_MS);
  simulator.faults.busy = false;
  expect(await msUntil(() => known().length === keys.length)).toBeLessThan(12_000);
});

it.each([0.1, 2, 8, 3600])("silence shows within 20 s with a poll_interval of %d s", async (seconds) => {
  const { simulator, receiver } = await settled({ state: ASLEEP, receiver: { pollIntervalMs: seconds * 1000 } });
  await waitFor(() => simulator.received.length > 0);
  await sleep(100);
  simulator.faults.silent = true;
  expect(await msUntil(() => !receiver.status.connected)).toBeLessThan(20_000);
});

describe("a unit that drops each connection", () => {
  it.each([400, 1500])("after %i ms is one logged outage, until it stops", async (closesAfterFirstRequestMs) => {
    const { simulator, receiver, history, lines, shows } = await settled({});
    const volume = history("main.volume");
    lines.length = 0;
    Object.assign(simulator.faults, { closesAfterFirstRequestMs });
    simulator.dropConnections();
    expect(await msUntil(() => receiver.status.kind === "closed")).toBeLessThan(12_000);
    await sleep(5 * MINUTE_MS);
    delete simulator.faults.closesAfterFirstRequestMs;
    await shows("main.volume", 40);
    expect(volume).toEqual([40, undefined, 40]);
    expect(lines).toEqual([expect.stringMatching(/WARN.*closed the connection/), expect.stringMatching(/INFO.*again/)]);
  });

  it("before everything is read shows no old value for what it does not get to", async () => {
    const { simulator, receiver } = await settled({ latencyMs: 150 });
    simulator.faults.closesAfterFirstRequestMs = 2500;
    simulator.dropConnections();
    simulator.state.panel.headphones = true;
    await sleep(40_000);
    expect(receiver.value("device.headphones")).not.toBe(false);
    expect(receiver.value("main.volume")).toBe(40);
  });
});

describe("the gap between requests", () => {
  const shortestGapMs = ({ received }) =>
    Math.min(...received.slice(1).map(({ at }, index) => at - received[index].at));

  it("is widened for a unit that loses hurried ones, whose values are all known within 20 s", async () => {
    const faults = { losesWithinMs: 225, newClientEndsOld: true };
    const setup = { model: "AVR850", state: bothOn("FM") };
    const usual = await connected(setup);
    const keys = usual.keys().filter((key) => usual.receiver.value(key) !== undefined && key !== "tuner.preset_name");
    const { simulator, receiver } = await wireUp({ ...setup, faults: { ...faults, noPushes: true } });
    receiver.start();
    expect(await msUntil(() => keys.every((key) => receiver.value(key) !== undefined))).toBeLessThan(20_000);

    simulator.clearReceived();
    simulator.remote({ main: { volume: 22 } });
    await sleep(5 * MINUTE_MS);
    await receiver.set("main.mute", true);
    expect(shortestGapMs(simulator)).toBeGreaterThanOrEqual(225);
    expect([receiver.value("main.volume"), receiver.journal.counters.reconnections]).toEqual([22, 0]);
  });

  it("lets nothing come between the read and the write of the Zone 2 settings, although it is wide", async () => {
    const { simulator, receiver } = await connected({ state: bothOn("NET"), faults: { losesWithinMs: 225 } });
    for (let max = 60; max < 70; max++) await receiver.set("zone2.max_volume", max);
    const { received } = simulator;
    const beforeWrites = received.filter((_, index) => received[index + 1]?.data.length === 6).map(({ hex }) => hex);
    expect(beforeWrites).toEqual(Array(10).fill("21 01 2F 01 F0 0D"));
    expect(shortestGapMs(simulator)).toBeGreaterThanOrEqual(225);
  });

  it.each([
    ["ignores some commands", { ignoredCommands: [0x35, 0x36, 0x3b, 0x3f, 0x40] }],
    ["is silent in standby and while it wakes", { standby: "silent", wakeMs: 20_000, wakeSilent: true }],
    ["loses a few requests in a row", { ignoreNext: 5 }],
  ])("stays short for one that %s", async (_, faults) => {
    const { simulator, receiver } = await connected({ state: ASLEEP });
    for (const power of [true, false, true, false, true]) {
      Object.assign(simulator.faults, faults);
      simulator.remote({ main: { power } });
      await sleep(MINUTE_MS);
    }
    simulator.clearReceived();
    await receiver.set("zone2.max_volume", 70);
    expect(shortestGapMs(simulator)).toBeLessThan(100);
  });
});

it("an error in our own code is logged once as that, and is not blamed on the receiver", async () => {
  const openTransport = () => {
    throw new TypeError("a slip of ours");
  };
  const { receiver, linesWith } = await wireUp({ receiver: { openTransport } });
  receiver.start();
  await sleep(MINUTE_MS);
  expect(receiver.status).toMatchObject({ connected: false, summary: "AVR Bridge ran into an error of its own." });
  expect(linesWith(/ERROR.*a slip of ours/)).toHaveLength(1);
  expect(linesWith(/Nothing answers/)).toEqual([]);
});

it.each([0, 500, 1000, 1500])("a value that can no longer be read gives way to no older one (%i ms)", async (ms) => {
  const { simulator, shows, history } = await connected({
    state: { zone2: { power: true, source: "STB" } },
    faults: { noPushes: true },
  });
  simulator.remote({ zone2: { source: "CD" } });
  await shows("zone2.source", "CD");
  const sources = history("zone2.source");
  await sleep(ms);
  simulator.faults.busy = true;
  await sleep(120_000);
  simulator.faults.busy = false;
  await shows("zone2.source", "CD");
  expect(sources).toEqual(["CD", undefined, "CD"]);
});
