import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { DEFAULT_TIMING } from "../../src/receiver/link/timing.ts";
import { connected, sleep, waitFor } from "../rig/virtual.ts";
import type { Faults } from "../simulator/index.ts";

type Rig = Awaited<ReturnType<typeof connected>>;

async function afterMissedChange(faults: Faults) {
  const rig = await connected({ faults, state: { zone2: { power: true } } });
  const histories = ["main.power", "zone2.power", "main.source"].map(rig.history);
  rig.simulator.remote({ zone2: { volume: 44 } });
  await rig.shows("zone2.volume", 44);
  return { ...rig, flaps: () => histories.filter((values) => values.length > 1) };
}

const isOnTcp = ({ receiver }: Rig) => waitFor(() => receiver.link.transport === "tcp" && receiver.isUpToDate);
const portsAsked = ({ simulator }: Rig) => [...new Set(simulator.received.map(({ transport }) => transport))];

async function restart({ receiver, simulator, newReceiver }: Rig) {
  receiver.stop();
  await waitFor(() => simulator.connections === 0);
  simulator.clearReceived();
  const next = newReceiver();
  next.start();
  await waitFor(() => next.isUpToDate);
  return next;
}

describe("transport: auto, after a change that only a poll found", () => {
  it.each([
    ["", {}],
    [" on a receiver that serves one client", { maxClients: 1 }],
    [" on a receiver that sends every frame twice", { doubleReplies: true }],
  ])("moves to the port that pushes%s", async (_, faults) => {
    const rig = await afterMissedChange({ noPushesOn: "websocket", ...faults });
    await isOnTcp(rig);
    await waitFor(() => rig.simulator.connections === 1);
    expect(rig.flaps()).toEqual([]);
    expect(rig.linesWith(/WARN/)).toEqual([]);
  });

  it("fails no command by moving", async () => {
    const { receiver } = await afterMissedChange({ noPushesOn: "websocket", keyStatusDelayMs: 500 });
    for (let mute = true; receiver.link.transport !== "tcp"; mute = !mute) {
      await receiver.set("main.mute", mute);
      // A port is left only in a gap between writes.
      await sleep(2 * DEFAULT_TIMING.afterWriteMs);
    }
    await receiver.set("main.volume", 20);
  });

  it("remembers the port, falls back when it is gone, and forgets it for another unit", async () => {
    const rig = await afterMissedChange({ noPushesOn: "websocket" });
    await isOnTcp(rig);
    const second = await restart(rig);
    expect(portsAsked(rig)).toEqual(["tcp"]);

    rig.simulator.faults.refuseTcp = true;
    const third = await restart({ ...rig, receiver: second });
    expect(third.link.transport).toBe("websocket");

    rig.simulator.faults.refuseTcp = false;
    const fourth = await restart({ ...rig, receiver: third });
    await isOnTcp({ ...rig, receiver: fourth });

    fourth.moveTo(fourth.address, { anotherUnit: true });
    await waitFor(() => fourth.isUpToDate);
    expect(fourth.link.transport).toBe("websocket");
  });

  it("does not come back where neither pushes, also not after a restart", async () => {
    const rig = await afterMissedChange({ noPushes: true });
    await isOnTcp(rig);
    rig.simulator.remote({ zone2: { volume: 45 } });
    await waitFor(
      () => JSON.parse(readFileSync(join(rig.dataDir, "state.json"), "utf8")).receiver.hasPushedOn.tcp === false,
    );
    const next = await restart(rig);
    rig.simulator.remote({ zone2: { volume: 46 } });
    await waitFor(() => next.link.pushes === false);
    await rig.requests(15);
    expect(portsAsked(rig)).toEqual(["tcp"]);
  });

  it("stays where the other port answers less", async () => {
    const rig = await afterMissedChange({ noPushes: true });
    rig.simulator.onRequest(({ transport, command }) => {
      rig.simulator.faults.ignoreNext = transport === "tcp" && command === 0x2f ? 1 : 0;
    });
    await waitFor(() => rig.simulator.connections === 2);
    await waitFor(() => rig.simulator.connections === 1);
    await rig.requests(10);
    expect(rig.receiver.link.transport).toBe("websocket");
    expect(rig.receiver.journal.counters.reconnections).toBe(0);
    expect(rig.linesWith(/Connected/)).toHaveLength(1);
  });

  it("opens no second socket on the port in use, which would end the first on an AVR850", async () => {
    const faults = { noPushes: true, newClientEndsOld: true };
    const { simulator, receiver, shows, requests } = await connected({ model: "AVR850", faults });
    const { observed } = await receiver.diagnostics();
    const triesOfOtherPort = observed.ports.websocket.ended.refused;
    simulator.remote({ main: { volume: 44 } });
    await shows("main.volume", 44);
    await waitFor(() => observed.ports.websocket.ended.refused > triesOfOtherPort);
    await requests(30);
    expect(observed.ports.tcp.ended).toEqual({});
  });

  it("does not hold it against a port that a poll overtook its push", async () => {
    const { simulator, receiver, shows } = await connected();
    simulator.state.zone2.power = true;
    await shows("zone2.power", true);
    expect(receiver.link.pushes).toBe(false);
    simulator.sendRaw(Buffer.from("2102000001010D", "hex"));
    await waitFor(() => receiver.link.pushes === undefined);
  });
});
