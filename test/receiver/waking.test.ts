import { describe, expect, it } from "vitest";
import { connected, sleep, waitFor } from "../rig/virtual.ts";
import type { Faults } from "../simulator/index.ts";

const ASLEEP = { main: { power: false }, zone2: { power: false } };

describe("a standby in which only 0x2F is answered", () => {
  it.each([
    ["the WebSocket", {}, "auto", "websocket"],
    ["only TCP", { websocketOnly2F: true }, "auto", "tcp"],
    ["only TCP, for one client at a time,", { websocketOnly2F: true, maxClients: 1 }, "auto", "tcp"],
    ["the WebSocket, as the option demands,", { noPushes: true }, "websocket", "websocket"],
  ] as const)("ends when the main zone wakes and %s answers everything", async (_, faults, transport, port) => {
    const { simulator, receiver, history, shows, linesWith } = await connected({
      state: ASLEEP,
      faults: { only2FInStandby: true, wakeMs: 3000, ...faults },
      receiver: { transport },
    });
    const power = history("zone2.power");
    simulator.remote({ main: { power: true } });
    await shows("main.volume", 40);
    await waitFor(() => receiver.identity.model === "AVR30" && receiver.control("sound.bass"));
    expect(receiver.link.transport).toBe(port);
    expect(power).toEqual([false]);
    expect(linesWith(/WARN/)).toEqual([]);
  });

  it.each([
    ["either port", {}],
    ["TCP", { websocketOnly2F: true }],
  ])("ends without an outage when the waking receiver answers only its power, on %s", async (_, faults) => {
    const { simulator, history, shows } = await connected({
      state: ASLEEP,
      faults: { only2FInStandby: true, wakeMs: 600_000, wakeSilent: true, ...faults },
      receiver: { timing: { probeMs: 600_000 } },
    });
    const power = history("zone2.power");
    simulator.faults.noPushes = true;
    simulator.remote({ main: { power: true } });
    await shows("main.power", true);
    expect(power).toEqual([false]);
  });

  it.each([
    ["the WebSocket", {}],
    ["TCP", { websocketOnly2F: true }],
  ])("is entered from %s and left again without an outage", async (_, faults) => {
    const { simulator, receiver, history, shows } = await connected({
      faults: { only2FInStandby: true, ...faults },
    });
    const power = history("zone2.power");
    simulator.remote({ main: { power: false } });
    await waitFor(() => receiver.status.kind === "only_zone2_settings");
    simulator.remote({ main: { power: true, volume: 22 } });
    await shows("main.volume", 22);
    expect(power).toEqual([false]);
  });
});

describe("what standby withheld", () => {
  const withheldInStandby: Faults["withheldInStandby"] = ["AMX", 0x2f, 0x0d, 0x35];

  it.each([
    ["refused", { wakeMs: 4000 }],
    ["ignored", { standby: "silent", wakeMs: 4000, wakeSilent: true }],
  ] as const)("is asked again after a waking, with no polling, when it was %s", async (_, faults) => {
    const { simulator, receiver, shows } = await connected({
      state: ASLEEP,
      faults: { withheldInStandby, unpushedCommands: [0x0d, 0x35], ...faults },
      receiver: { pollIntervalMs: 0 },
    });
    simulator.remote({ main: { power: true } });
    await shows("main.volume", 40);
    await waitFor(
      () => receiver.identity.model && receiver.control("zone2.max_volume") && receiver.control("sound.bass"),
    );
  });

  it("is asked once more if it wakes later than the rest", async () => {
    const { simulator, receiver, shows } = await connected({
      state: ASLEEP,
      faults: { unknownCommands: [0x35] },
      receiver: { pollIntervalMs: 0 },
    });
    simulator.remote({ main: { power: true } });
    await shows("main.volume", 40);
    await waitFor(() => receiver.isUpToDate);
    simulator.faults.unknownCommands = [];
    await waitFor(() => receiver.control("sound.bass"));
  });
});

describe("a zone that the other takes along unannounced", () => {
  const setup = { state: { zone2: { power: true } }, receiver: { pollIntervalMs: 0 } };

  it("follows the remote, and is not held against the port", async () => {
    const { simulator, receiver, shows } = await connected({ ...setup, faults: { mainOffTakesZone2: true } });
    simulator.remote({ main: { power: false } });
    await shows("zone2.power", false);
    expect(receiver.link).toEqual({ transport: "websocket", pushes: true });
  });

  it("follows our own command", async () => {
    const { receiver, shows } = await connected({ ...setup, faults: { mainOffTakesZone2: true } });
    await receiver.set("main.power", false);
    await shows("zone2.power", false);
  });

  it("follows a moment later too", async () => {
    const { simulator, receiver, shows, requests } = await connected(setup);
    simulator.remote({ zone2: { power: false } });
    await requests(2);
    simulator.state.main.power = false;
    await shows("main.power", false);
    expect(receiver.link.pushes).toBe(true);
  });
});

it("a refused write of the volume that a zone has anyway does not pass for the end of its wake", async () => {
  const state = { zone2: { power: false, volume: 42 } };
  const faults = { wakeMs: 12_000, wakeAnswersReads: true };
  const { simulator, receiver } = await connected({ model: "AVR550", state, faults });
  await receiver.set("zone2.power", true);
  const dial = [];
  for (const volume of [...Array(30).keys()].flatMap(() => [41, 42, 43])) {
    dial.push(receiver.set("zone2.volume", volume).catch(() => {}));
    await sleep(30);
  }
  await receiver.set("zone2.volume", 54);
  await Promise.all(dial);
  expect(simulator.state.zone2.volume).toBe(54);
});
