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

describe("a frame that may be an overdue reply, while a command waits for the link", () => {
  const AT_REST = { state: { main: { volume: 40, source: "BD" } }, receiver: { pollIntervalMs: 0 } };

  /** Lets a read of the control time out, and then holds the link up with a request that is ignored. */
  async function stallAfterReading({ simulator, receiver }, key: string) {
    await receiver.readNow(key);
    simulator.faults.ignoreNext = 1;
    void receiver.readNow("main.power");
    await sleep(10);
  }

  it.each([
    { field: "volume", asked: 54, chosen: 45 },
    { field: "source", asked: "CD", chosen: "AV" },
  ])("ends the command if it brings another $field, since it may be the remote's", async ({ field, asked, chosen }) => {
    const rig = await connected(AT_REST);
    const { simulator, receiver, writes } = rig;
    await sleep(10_000);
    simulator.faults.ignoreNext = 1;
    await stallAfterReading(rig, `main.${field}`);

    const failure = receiver.set(`main.${field}`, asked).catch((error) => error.message);
    await sleep(10);
    simulator.remote({ main: { [field]: chosen } });
    await sleep(10_000);
    expect([simulator.state.main[field], writes()]).toEqual([chosen, []]);
    expect(await failure).toMatch(/on the receiver meanwhile/);
  });

  it("lets the command through if it brings the value that was known", async () => {
    const rig = await connected(AT_REST);
    await sleep(10_000);
    rig.simulator.faults.lateNextReplyMs = 3500;
    await stallAfterReading(rig, "main.volume");
    await rig.receiver.set("main.volume", 54);
    expect(rig.simulator.state.main.volume).toBe(54);
  });

  it("lets the command through on a port that is known not to push, where it can only be older", async () => {
    const onOnePort = { ...AT_REST.receiver, transport: "websocket" };
    const rig = await connected({ ...AT_REST, receiver: onOnePort, faults: { noPushes: true } });
    const { simulator, receiver } = rig;
    await sleep(10_000);
    simulator.remote({ main: { volume: 42 } });
    await receiver.readNow("main.volume");
    await sleep(60_000);
    expect(receiver.link.pushes).toBe(false);

    simulator.remote({ main: { volume: 45 } });
    simulator.faults.lateNextReplyMs = 3500;
    await stallAfterReading(rig, "main.volume");
    await receiver.set("main.volume", 54);
    expect(simulator.state.main.volume).toBe(54);
  });
});
