import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { connected, wireUp } from "../rig/receiver.ts";
import { waitFor } from "../rig/wait.ts";

const TRANSPORT = "playing.transport";
const NAMES = "tuner.preset_name";
const [KEY, PRESET_DETAILS] = [0x08, 0x1b];
const ON_NET = { main: { source: "NET" } };
const TUNER = {
  presets: [1, 2, 7, 9, 50],
  stations: {
    1: { rds: "JAZZ" },
    2: { megahertz: 101.05 },
    7: { dab: "World News" },
    9: { dab: "Jazz" },
    50: { rds: "LAST" },
  },
};
const LISTED = ["1 JAZZ", "2 101.05 MHz", "7 World News", "9 Jazz (9)", "50 LAST"];

const sent = (simulator, code: number) => simulator.received.filter(({ command }) => command === code);
const keysSent = (simulator) => sent(simulator, KEY).map(({ hex }) => hex.slice(12, 17));
const names = (receiver) => receiver.control(NAMES)?.shape.choices.map(({ value, label }) => `${value} ${label}`);

describe.each(["AVR30", "AVR850"])("playback on an %s", (model) => {
  it("is paused, played and stopped, and skips both ways", async () => {
    const { receiver, simulator, shows } = await connected({ model, state: ON_NET });
    for (const [value, code] of [
      ["paused", 3],
      ["playing", 2],
      ["stopped", 0],
      ["playing", 2],
    ]) {
      await receiver.set(TRANSPORT, value);
      expect([simulator.state.network.playback, receiver.value(TRANSPORT)]).toEqual([code, value]);
    }
    await receiver.step(TRANSPORT, 1);
    await shows("playing.title", "Passepied");
    await receiver.step(TRANSPORT, -1);
    await shows("playing.title", "Clair de lune");
    expect(keysSent(simulator)).toEqual(["10 30", "10 35", "10 36", "10 35", "10 0B", "10 21"]);
  });

  it("is not confirmed by an echo", async () => {
    const { receiver } = await connected({ model, state: ON_NET, faults: { ignoreKeys: true } });
    await expect(receiver.set(TRANSPORT, "paused")).rejects.toMatchObject({ code: "refused" });
  });
});

describe.each([
  ["next", 1, "10 0B"],
  ["previous", -1, "10 21"],
])("the %s track", (_, step, key) => {
  it.each([
    ["a lost request", { ignoreNext: 1 }, "unanswered", 0],
    ["a lost reply", { loseNextReplies: 1 }, "done", 1],
    ["no echo", { noEcho: true }, "done", 1],
    ["a refusal", { keysNotTaken: [key] }, "refused", 0],
  ])("is asked for once under %s", async (_, faults, outcome, moves) => {
    const { receiver, simulator, requests } = await connected({ state: ON_NET });
    simulator.onRequest(({ command }) => command === KEY && Object.assign(simulator.faults, faults));
    expect(
      await receiver.step(TRANSPORT, step).then(
        () => "done",
        ({ code }) => code,
      ),
    ).toBe(outcome);
    await requests(5);
    expect(keysSent(simulator)).toEqual([key]);
    expect(simulator.state.network.track).toBe(2 + step * moves);
  });
});

describe("a transport key", () => {
  const pause = (receiver) => receiver.set(TRANSPORT, "paused");
  const next = (receiver) => receiver.step(TRANSPORT, 1);

  it.each([
    ["pause", pause],
    ["next", next],
  ])("is not sent on another input: %s", async (_, ask) => {
    const { receiver, simulator } = await connected();
    await expect(ask(receiver)).rejects.toThrow("network input");
    expect(keysSent(simulator)).toEqual([]);
  });

  it.each([
    ["next", next],
    ["pause", pause],
  ])("is not sent when the input has changed unseen: %s", async (_, ask) => {
    const { receiver, simulator } = await connected({ state: ON_NET });
    simulator.state.main.source = "CD";
    await expect(ask(receiver)).rejects.toThrow("network input");
    expect(keysSent(simulator)).toEqual([]);
  });

  it("does not follow a source that was chosen after it to the other input", async () => {
    const { receiver, simulator } = await connected({ state: ON_NET, faults: { keyStatusDelayMs: 150 } });
    const skipped = expect(next(receiver)).rejects.toThrow("another source was chosen meanwhile.");
    await Promise.all([receiver.set("main.source", "BD"), skipped]);
    expect(keysSent(simulator)).toEqual(["10 62"]);
  });

  it("waits for the network input that was chosen before it", async () => {
    const { receiver, simulator } = await connected({ faults: { keyStatusDelayMs: 150 } });
    await Promise.all([receiver.set("main.source", "NET"), next(receiver)]);
    await waitFor(() => simulator.state.network.track === 3);
    expect(keysSent(simulator)).toEqual(["10 5C", "10 0B"]);
  });

  it("is not confirmed by the new title of the one before it", async () => {
    const { receiver, simulator } = await connected({ state: ON_NET, faults: { noEcho: true } });
    simulator.onRequest(({ command }) => {
      if (command === KEY && keysSent(simulator).length === 2) simulator.faults.ignoreNext = 1;
    });
    const results = await Promise.allSettled([next(receiver), next(receiver)]);
    expect(results.map(({ status }) => status)).toEqual(["fulfilled", "rejected"]);
  });

  it("never goes to a 450", async () => {
    const { receiver, simulator } = await connected({ model: "AVR450", state: ON_NET });
    for (const ask of [pause, next]) await expect(ask(receiver)).rejects.toThrow("has no control");
    expect(keysSent(simulator)).toEqual([]);
  });
});

describe("the presets' names", () => {
  const onTuner = (setup = {}) => connected({ state: { main: { source: "FM" }, tuner: TUNER }, ...setup });

  async function leaveAndReturn({ receiver, shows, requests }) {
    await receiver.set("main.source", "CD");
    await receiver.set("main.source", "FM");
    await shows("playing.station", "98.50 MHz");
    await requests(12);
  }

  it("are read past gaps, with frequencies and twins, and choose a preset", async () => {
    const { receiver, simulator } = await onTuner();
    await expect.poll(() => names(receiver), { timeout: 10_000 }).toEqual(LISTED);
    await receiver.set(NAMES, "9");
    expect(simulator.state.tuner.preset).toBe(9);
  });

  it.each([1, 7])("are all read although the reply for number %i is lost", async (lost) => {
    const { receiver, simulator } = await connected({ state: { tuner: TUNER } });
    const stop = simulator.onRequest(({ command, data }) => {
      if (command !== PRESET_DETAILS || data[0] !== lost) return;
      simulator.faults.loseNextReplies = 1;
      stop();
    });
    await receiver.set("main.source", "FM");
    expect(await waitFor(() => names(receiver))).toEqual(LISTED);
  });

  it("let a command go ahead of them", async () => {
    const { receiver, simulator } = await connected({ state: { tuner: TUNER } });
    const volume = new Promise((resolve) => {
      simulator.onRequest(({ command, data }) => {
        if (command === PRESET_DETAILS && data[0] === 5) resolve(receiver.set("main.volume", 20));
      });
    });
    simulator.remote({ main: { source: "FM" } });
    await volume;
    const frames = simulator.received.map(({ hex }) => hex);
    expect(frames[frames.indexOf("21 01 1B 01 05 0D") + 1]).toBe("21 01 0D 01 14 0D");
    expect(await waitFor(() => names(receiver))).toEqual(LISTED);
  });

  it("are not read while idle, nor at each return to the tuner", async () => {
    const rig = await onTuner();
    await waitFor(() => names(rig.receiver));
    rig.simulator.clearReceived();
    await rig.requests(12);
    await leaveAndReturn(rig);
    expect(sent(rig.simulator, PRESET_DETAILS)).toEqual([]);
  });

  it("are asked of a silent unit twice, and then no more", async () => {
    const rig = await connected({ faults: { ignoredCommands: [PRESET_DETAILS] } });
    await rig.receiver.set("main.source", "FM");
    await waitFor(() => sent(rig.simulator, PRESET_DETAILS).length > 1);
    await rig.requests(12);
    await leaveAndReturn(rig);
    await rig.receiver.set("tuner.preset", 2);
    await rig.requests(12);
    expect(sent(rig.simulator, PRESET_DETAILS)).toHaveLength(2);
  });

  it.each([1, 5])("outlast a busy spell of %i requests while they are read again", async (length) => {
    const rig = await onTuner({ receiver: { timing: { presetsFreshMs: 0 } } });
    const { receiver, simulator } = rig;
    await waitFor(() => names(receiver));
    simulator.clearReceived();
    simulator.onRequest(() => {
      const start = simulator.received.findIndex(({ hex }) => hex === "21 01 1B 01 02 0D");
      simulator.faults.busy = start >= 0 && simulator.received.length - start <= length;
    });
    await leaveAndReturn(rig);
    await rig.requests(60);
    expect(names(receiver)).toEqual(LISTED);
  });

  it("outlast a restart", async () => {
    const first = await onTuner();
    await waitFor(() => names(first.receiver));
    first.receiver.stop();
    const { receiver } = await wireUp({ dataDir: first.dataDir });
    expect(names(receiver)).toEqual(LISTED);
  });
});

it("a scene's preset waits for the source that follows a slow power-on", async () => {
  const { receiver, simulator } = await connected({
    state: { main: { power: false } },
    faults: { powerOnDelayMs: 1200 },
    receiver: { timing: { powerWaitMs: 1000, landingMs: 2000 } },
  });
  const player = async () => {
    await receiver.set("main.power", true);
    await sleep(100);
    await receiver.set("main.source", "FM");
  };
  await Promise.all([receiver.set("tuner.preset", 2), player()]);
  expect(simulator.state.tuner.preset).toBe(2);
});

describe("the settings for listening", () => {
  it.each([
    ["AVR30", "10 22"],
    ["AVR850", "10 22"],
    ["AVR450", "10 21"],
  ])("set an %s's display and HDMI output, and show its headphones", async (model, dimKey) => {
    const { receiver, simulator, shows } = await connected({ model });
    for (const [code, value] of ["off", "dim", "bright"].entries()) {
      await receiver.set("device.display", value);
      expect(simulator.state.panel.display).toBe(code);
    }
    expect(keysSent(simulator)).toEqual(["10 1F", dimKey, "10 23"]);
    for (const [index, value] of ["output_1", "output_2", "both"].entries()) {
      await receiver.set("device.hdmi_output", value);
      expect(simulator.state.panel.hdmiOutput).toBe(2 + index);
    }
    expect(receiver.value("device.headphones")).toBe(false);
    simulator.remote({ panel: { headphones: true } });
    await shows("device.headphones", true);
    await expect(receiver.set("device.headphones", false)).rejects.toThrow("can only be read");
  });

  it.each(["AVR30", "AVR850"])("set IMAX Enhanced on an %s", async (model) => {
    const { receiver, simulator } = await connected({ model });
    for (const [code, value] of ["off", "on", "auto"].entries()) {
      await receiver.set("sound.imax", value);
      expect(simulator.state.sound.imax).toBe(code);
    }
  });

  it.each(["AVR450", "AVR5"])("have no IMAX Enhanced on an %s, which is not asked for it", async (model) => {
    const { receiver, simulator, keys } = await wireUp({ model });
    receiver.start();
    await waitFor(() => receiver.isUpToDate);
    expect(keys()).toContain("device.display");
    expect(keys()).not.toContain("sound.imax");
    expect(sent(simulator, 0x0c)).toEqual([]);
  });
});
