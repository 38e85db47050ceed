// After a request has timed out, a frame on its topic may be the overdue reply, or a push.
import { describe, expect, it } from "vitest";
import { connected, sleep, waitFor } from "../rig/virtual.ts";

const AT_40 = { main: { volume: 40 } };

describe.each([{}, { noPushes: true }])("a reply that later ones have overtaken, with %j", (faults) => {
  it("never brings back its old value, and is not taken for a push", async () => {
    const { simulator, receiver, history } = await connected({ state: AT_40, faults, receiver: { pollIntervalMs: 0 } });
    const volumes = history("main.volume");
    simulator.faults.lateNextReplyMs = 3500;
    await receiver.set("main.volume", 30);
    await receiver.set("main.volume", 20);
    await sleep(10_000);
    expect([volumes, receiver.link.pushes]).toEqual([[40, 30, 20], undefined]);
  });
});

describe("a push after a lost reply", () => {
  const QUIET = { state: AT_40, receiver: { pollIntervalMs: 0 } };

  it("shows after one read, and does not count against the port", async () => {
    const { simulator, receiver } = await connected(QUIET);
    simulator.remote({ main: { mute: true } });
    await waitFor(() => receiver.link.pushes);
    simulator.faults.loseNextReplies = 1;
    await receiver.set("main.volume", 30);
    await sleep(1500);
    simulator.remote({ main: { volume: 27 } });
    await sleep(200);
    expect([receiver.value("main.volume"), receiver.link.pushes]).toEqual([27, true]);
  });

  it("is taken for a push once that reply can no longer come", async () => {
    const { simulator, receiver } = await connected(QUIET);
    simulator.faults.loseNextReplies = 1;
    await receiver.readNow("main.volume");
    await sleep(5000);
    await receiver.readNow("main.power");
    simulator.remote({ main: { volume: 27 } });
    await sleep(10);
    expect([receiver.value("main.volume"), receiver.link.pushes]).toEqual([27, true]);
  });
});
