import { describe, expect, it } from "vitest";
import { connected, waitFor, wireUp } from "../rig/virtual.ts";

const NAMES = "tuner.preset_name";
const PRESET_DETAILS = 0x1b;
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
const names = (receiver) => receiver.control(NAMES)?.shape.choices.map(({ value, label }) => `${value} ${label}`);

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
    expect(await waitFor(() => names(receiver))).toEqual(LISTED);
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

  it.each([1200, 2900, 4000])("are all read although one takes %i ms", async (lateMs) => {
    const tuner = { presets: [1, 36, 37, 39, 50], stations: {} };
    const { receiver, simulator } = await connected({ state: { tuner } });
    const stop = simulator.onRequest(({ command, data }) => {
      if (command !== PRESET_DETAILS || data[0] !== 36) return;
      simulator.faults.lateNextReplyMs = lateMs;
      stop();
    });
    await receiver.set("main.source", "FM");
    expect((await waitFor(() => names(receiver))).map((name) => Number.parseInt(name, 10))).toEqual(tuner.presets);
  });

  it("are all read from a unit that takes 1.2 s over each", async () => {
    const { receiver, simulator } = await connected({ state: { tuner: TUNER } });
    simulator.onRequest(({ command }) => {
      if (command === PRESET_DETAILS) simulator.faults.lateNextReplyMs = 1200;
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
