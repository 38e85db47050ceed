import { describe, expect, it } from "vitest";
import { connected, sleep, waitFor, wireUp } from "../rig/virtual.ts";

const TRANSPORT = "playing.transport";
const KEY = 0x08;
const ON_NET = { main: { source: "NET" } };

const sent = (simulator, code: number) => simulator.received.filter(({ command }) => command === code);
const keysSent = (simulator) => sent(simulator, KEY).map(({ hex }) => hex.slice(12, 17));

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
    const { receiver, simulator } = await connected({ state: ON_NET, faults: { keyStatusDelayMs: 600 } });
    const skipped = expect(next(receiver)).rejects.toThrow("another source was chosen meanwhile.");
    await Promise.all([receiver.set("main.source", "BD"), skipped]);
    expect(keysSent(simulator)).toEqual(["10 62"]);
  });

  it("waits for the network input that was chosen before it", async () => {
    const { receiver, simulator } = await connected({ faults: { keyStatusDelayMs: 600 } });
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

it("a scene's preset waits for the source that follows a slow power-on", async () => {
  const { receiver, simulator } = await connected({
    state: { main: { power: false } },
    faults: { powerOnDelayMs: 2500 },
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
