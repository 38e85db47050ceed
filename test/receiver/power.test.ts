import { describe, expect, it } from "vitest";
import { connected, waitFor } from "../rig/virtual.ts";

const KEY_ON = "21 02 08 02 17 7B 0D";
const BLOCK_ON = "21 01 2F 06 0B 01 1E 53 00 32 0D";
const READ_ZONE2_SETTINGS = "21 01 2F 01 F0 0D";
const NO_POLLING = { pollIntervalMs: 0 };

describe("switching Zone 2 on", () => {
  it("takes one round trip by key", async () => {
    const { receiver, simulator } = await connected({ receiver: NO_POLLING });
    await receiver.set("zone2.power", true);
    expect(simulator.received.map(({ hex }) => hex)).toEqual([KEY_ON]);
    expect(receiver.value("zone2.power")).toBe(true);
  });

  it("reads, writes and reads back where only 0x2F is answered, and keeps a change just made on the remote", async () => {
    const { receiver, simulator } = await connected({ faults: { only2F: true, noPushes: true }, receiver: NO_POLLING });
    simulator.remote({ zone2: { volume: 33, source: "AUX" } });
    await receiver.set("zone2.power", true);
    const frames = simulator.received.filter(({ command }) => command === 0x2f).map(({ hex }) => hex);
    // A check for silence, after the unanswered probes of a new connection, may come first.
    expect(frames.slice(-3)).toEqual([READ_ZONE2_SETTINGS, "21 01 2F 06 0D 01 21 53 00 32 0D", READ_ZONE2_SETTINGS]);
  });

  it.each([
    { noEcho: true },
    { noStatusAfterKey: true },
    { noEcho: true, noStatusAfterKey: true },
    { noEcho: true, keyStatusDelayMs: 600 },
    { staleStatusAfterKey: true },
    { powerOnDelayMs: 2500 },
    { doubleReplies: true },
    { splitReplies: true },
    { batchReplies: true, strayBytes: true, textMessages: true },
    { loseOverlapping: true },
    { standby: "silent" },
    { only2F: true, no2FAck: true },
    { only2F: true, doubleReplies: true, splitReplies: true },
  ])("and off again is confirmed by a receiver with %j", async (faults) => {
    const { receiver, simulator, history } = await connected({ faults });
    const power = history("zone2.power");
    for (const on of [true, false]) {
      await receiver.set("zone2.power", on);
      expect(simulator.state.zone2.power).toBe(on);
    }
    expect(power).toEqual([false, true, false]);
  });

  it.each([{ ignoreNext: 1 }, { loseNextReplies: 2 }, { lateNextReplyMs: 1500 }])("gets over %j", async (faults) => {
    const { receiver, simulator } = await connected({ model: "AVR850", receiver: NO_POLLING });
    Object.assign(simulator.faults, faults);
    await receiver.set("zone2.power", true);
    expect(simulator.state.zone2.power).toBe(true);
  });

  it("gets over a socket that drops under the command", async () => {
    const { receiver, simulator } = await connected({ receiver: NO_POLLING });
    const stopListening = simulator.onRequest(() => {
      stopListening();
      simulator.dropConnections();
    });
    await receiver.set("zone2.power", true);
    expect(simulator.state.zone2.power).toBe(true);
  });

  it("writes nothing when it is on already, but asks to be sure", async () => {
    const { receiver, simulator, writes } = await connected({
      state: { zone2: { power: true } },
      faults: { noPushes: true },
      receiver: NO_POLLING,
    });
    await receiver.set("zone2.power", true);
    expect(writes()).toEqual([]);

    simulator.remote({ zone2: { power: false } });
    await receiver.set("zone2.power", true);
    expect(writes()).toEqual([KEY_ON]);
  });

  it("falls back to 0x2F when the key does nothing, and remembers that", async () => {
    const { receiver, simulator, writes } = await connected({ faults: { ignoreKeys: true } });
    await receiver.set("zone2.power", true);
    expect(writes()).toEqual([KEY_ON, BLOCK_ON]);

    simulator.clearReceived();
    await receiver.set("zone2.power", false);
    expect(writes()).toEqual(["21 01 2F 06 0B 00 1E 53 00 32 0D"]);
  });

  it.each([{}, { only2F: true }, { only2F: true, doubleReplies: true }])(
    "fails and never shows on when acknowledgements lie, with %j",
    async (faults) => {
      const { receiver, history } = await connected({ faults: { ...faults, lyingAcks: true } });
      const power = history("zone2.power");
      await expect(receiver.set("zone2.power", true)).rejects.toThrow(
        "Zone 2 was not switched on: the receiver accepted the command, but still reports off.",
      );
      expect(power).toEqual([false]);
    },
  );

  it("does not take a lying acknowledgement that comes late for the read-back", async () => {
    const { receiver, simulator, history } = await connected({ faults: { only2F: true, lyingAcks: true } });
    const power = history("zone2.power");
    simulator.onRequest(({ data }) => {
      if (data.length === 6) simulator.faults.lateNextReplyMs = 1150;
    });
    await expect(receiver.set("zone2.power", true)).rejects.toThrow("Zone 2 was not switched on");
    expect(power).toEqual([false]);
  });

  it("does not take a lying acknowledgement for the read-back when another client's reply came first", async () => {
    const { receiver, simulator, history } = await connected({
      faults: { only2F: true, lyingAcks: true },
    });
    const power = history("zone2.power");
    simulator.onRequest(({ data }) => {
      if (data.length === 6) simulator.sendRaw(Buffer.from("21012F00060B001E5300320D", "hex"));
    });
    await expect(receiver.set("zone2.power", true)).rejects.toThrow("Zone 2 was not switched on");
    expect(power).toEqual([false]);
  });

  it.each([{}, { only2F: true }])("waits for a busy receiver, with %j", async (faults) => {
    const { receiver, simulator, history, requests } = await connected({ faults });
    const power = history("zone2.power");
    simulator.faults.busy = true;
    const switched = receiver.set("zone2.power", true);
    await requests(12);
    simulator.faults.busy = false;
    await switched;
    expect(power).toEqual([false, true]);
  });

  it("gives up on a receiver that stays busy, and says so", async () => {
    const { receiver, simulator } = await connected();
    simulator.faults.busy = true;
    await expect(receiver.set("zone2.power", true)).rejects.toMatchObject({
      code: "busy",
      message: expect.stringMatching(/^Zone 2 was not switched on: .*waking up/),
    });
  });
});

describe("two commands for Zone 2", () => {
  it.each([1300, 3600])("end with the later one, even when the earlier lands after %i ms", async (powerOnDelayMs) => {
    const { receiver, simulator, writes } = await connected({ faults: { powerOnDelayMs } });
    const on = receiver.set("zone2.power", true).catch((error) => error);
    await waitFor(() => writes().length > 0, { intervalMs: 1 });
    const off = receiver.set("zone2.power", false);
    expect(await on).toMatchObject({ code: "replaced" });
    await off;
    expect(writes()).toEqual([KEY_ON, "21 02 08 02 17 7C 0D"]);
    expect(simulator.state.zone2.power).toBe(false);
  });

  it("share one write when they want the same", async () => {
    const { receiver, writes } = await connected();
    await Promise.all([receiver.set("zone2.power", true), receiver.set("zone2.power", true)]);
    expect(writes()).toEqual([KEY_ON]);
  });
});

describe("a failure says that the change may have been made", () => {
  const failureWith = async (fault, atWrite) => {
    const { receiver, simulator } = await connected({ receiver: NO_POLLING });
    simulator.onRequest(({ hex }) => (!atWrite || hex === KEY_ON) && Object.assign(simulator.faults, fault));
    const command = atWrite ? receiver.set("zone2.power", true) : receiver.step("main.volume", 1);
    return command.catch(({ message }) => message);
  };

  it("when its write met with silence", async () => {
    expect(await failureWith({ silent: true }, true)).toContain("may have been made");
  });

  it.each([
    ["its write was refused", { busy: true }, true],
    ["nothing was written", { silent: true }, false],
  ])("but not when %s", async (_, fault, atWrite) => {
    expect(await failureWith(fault, atWrite)).not.toContain("may have been made");
  });
});
