import { describe, expect, it } from "vitest";
import { connected, waitFor } from "../rig/virtual.ts";

const ZONE_2_ON = { zone2: { power: true } };
const WAYS_OF_SAYING_NO = ["busy", "unknownParameter", "silence", "ignoring"];
const DAB_KEY = "21 01 08 02 10 48 0D";

describe.each(WAYS_OF_SAYING_NO)("a receiver that turns a source down by %s", (turnsDownBy) => {
  it("gets two tries while it is awake, and holds nothing else up", async () => {
    const faults = { keysNotTaken: ["10 48"], turnsDownBy };
    const { receiver, writes } = await connected({
      state: ZONE_2_ON,
      faults,
    });
    const source = receiver.set("main.source", "DAB").catch((error) => error);
    await waitFor(() => writes().length > 0);
    await Promise.all([
      receiver.set("main.mute", true),
      receiver.set("zone2.power", false),
      receiver.set("main.volume", 30),
    ]);
    expect(writes().filter((frame) => frame === DAB_KEY)).toHaveLength(1);

    expect(await source).toMatchObject({
      code: "refused",
      message: "Main zone source was not set to DAB: the receiver does not take it, and stays at BD.",
    });
    expect(writes().filter((frame) => frame === DAB_KEY)).toHaveLength(2);
  });

  it("is waited for while it wakes, however many tries that takes", async () => {
    const faults = { wakeMs: 20_000, wakeAnswersReads: true, turnsDownBy };
    const { receiver, simulator, writes, shows } = await connected({ state: { main: { power: false } }, faults });
    simulator.remote({ main: { power: true } });
    await shows("main.power", true);
    await receiver.set("main.source", "DAB");
    expect(simulator.state.main.source).toBe("DAB");
    expect(writes().length).toBeGreaterThan(2);
  });
});

describe("a no from a receiver that is awake", () => {
  it.each(["busy", "unknownParameter"])("by %s is not got round through 0x2F", async (turnsDownBy) => {
    const { receiver, simulator } = await connected({
      state: ZONE_2_ON,
      faults: { keysNotTaken: ["17 10"], turnsDownBy },
    });
    await expect(receiver.set("zone2.source", "DAB")).rejects.toThrow("the receiver does not take it");
    expect(simulator.state.zone2.source).toBe("NET");
  });

  it("to Zone 2's power key is a way that does not work, and then so is its source key", async () => {
    const { receiver, simulator } = await connected({ faults: { keysNotTaken: ["17 7B", "17 0E"] } });
    await receiver.set("zone2.power", true);
    await receiver.set("zone2.source", "FM");
    expect(simulator.state.zone2).toMatchObject({ power: true, source: "FM" });
  });

  it("is final soon after a power-on too, once it has taken another source", async () => {
    const { receiver, writes } = await connected({
      state: { main: { power: false } },
      faults: { keysNotTaken: ["10 48"] },
    });
    await receiver.set("main.power", true);
    await receiver.set("main.source", "CD");
    await expect(receiver.set("main.source", "DAB")).rejects.toThrow("the receiver does not take it");
    expect(writes().filter((frame) => frame === DAB_KEY)).toHaveLength(2);
  });

  it("is waited out while its setup menu is open", async () => {
    const { receiver, simulator, writes } = await connected({
      faults: { keysNotTaken: ["10 48"], setupMenuOpen: true },
    });
    const source = receiver.set("main.source", "DAB");
    await waitFor(() => writes().length > 3);
    simulator.faults = {};
    await source;
    expect(simulator.state.main.source).toBe("DAB");
  });
});

describe("a command that waits", () => {
  it("does not keep a waking zone from being switched off", async () => {
    const { receiver, simulator } = await connected({ faults: { wakeMs: 60_000, wakeAnswersReads: true } });
    await receiver.set("zone2.power", true);
    const waiting = Promise.allSettled([receiver.set("zone2.source", "FM"), receiver.set("main.source", "CD")]);
    await receiver.set("zone2.power", false, { timeoutMs: 2000 });
    expect(simulator.state.zone2.power).toBe(false);
    receiver.stop();
    await waiting;
  });

  it("does not keep the link from a mute for a whole reply time while the volume is met with silence", async () => {
    const receiverOptions = { pollIntervalMs: 0, timing: { replyMs: 60_000, silenceMs: 60_000 } };
    const { receiver, simulator, requests } = await connected({ receiver: receiverOptions });
    simulator.faults.ignoredCommands = [0x0d];
    const volume = receiver.set("main.volume", 30).catch(() => {});
    await requests(2);
    await receiver.set("main.mute", true);
    expect(simulator.state.main.mute).toBe(true);
    await volume;
  });

  it("keeps its place when the receiver stops being busy just after refusing it", async () => {
    const { receiver, simulator, writes } = await connected({ receiver: { pollIntervalMs: 0 } });
    simulator.faults.busy = true;
    simulator.onRequest(({ data }) => {
      if (writes().length === 2 && data[0] === 0xf0) simulator.faults.busy = false;
    });
    await Promise.all([receiver.set("main.source", "DAB"), receiver.set("main.volume", 70)]);
    expect(writes()).toEqual([DAB_KEY, DAB_KEY, DAB_KEY, "21 01 0D 01 46 0D"]);
  });

  it("holds up a setting that belongs to its source", async () => {
    const { receiver, writes } = await connected({ faults: { keyStatusDelayMs: 600 } });
    const bass = receiver.set("main.source", "CD").then(writes);
    await receiver.set("sound.bass", 3);
    expect(await bass).toEqual(["21 01 08 02 10 76 0D"]);
  });

  it("holds up an unmute until the volume is down", async () => {
    const { receiver, simulator, writes } = await connected({
      state: { main: { mute: true } },
      receiver: { pollIntervalMs: 0 },
    });
    simulator.faults.ignoreNext = 1;
    await Promise.all([receiver.set("main.volume", 20), receiver.set("main.mute", false)]);
    expect(writes()).toEqual(["21 01 0D 01 14 0D", "21 01 0D 01 14 0D", "21 01 08 02 10 78 0D"]);
  });
});
