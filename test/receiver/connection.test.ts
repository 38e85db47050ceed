import { describe, expect, it } from "vitest";
import { connected, wireUp } from "../rig/receiver.ts";
import { waitFor } from "../rig/wait.ts";

/** A unit that answers only 0x2F is asked on its other port now and then, which would pass for a search. */
const NO_PROBES = { timing: { probeMs: 3_600_000 } };

const transportsOf = async ({ simulator, requests }) => {
  await requests(1);
  return [...new Set(simulator.received.map(({ transport }) => transport))];
};

describe("transport: auto", () => {
  it.each([
    ["stays on a WebSocket that answers everything", {}, "websocket"],
    ["goes to TCP when the WebSocket is refused", { refuseWebsocket: true }, "tcp"],
    ["goes to TCP when the WebSocket answers only 0x2F", { websocketOnly2F: true }, "tcp"],
    ["returns to the WebSocket when TCP is refused", { websocketOnly2F: true, refuseTcp: true }, "websocket"],
    ["returns to the WebSocket when TCP answers no more", { only2F: true }, "websocket"],
  ])("%s", async (_, faults, transport) => {
    const rig = await connected({ faults, receiver: NO_PROBES });
    expect(await transportsOf(rig)).toEqual([transport]);
    await waitFor(() => rig.simulator.connections === 1);
    expect(rig.receiver.value("zone2.power")).toBe(false);
  });

  it("moves to the port that pushes, over a second socket that it then keeps", async () => {
    const { simulator, receiver, shows } = await connected({ faults: { noPushesOn: "websocket" } });
    simulator.remote({ main: { volume: 44 } });
    await shows("main.volume", 44);
    await waitFor(() => receiver.link.transport === "tcp" && simulator.connections === 1);
    expect(receiver.value("main.volume")).toBe(44);
  });

  it("does not search when the address has a port", async () => {
    const { simulator } = await wireUp({ faults: { websocketOnly2F: true } });
    const ports = { websocket: 1, tcp: simulator.tcpPort };
    for (const [port, transport] of [
      [simulator.websocketPort, "websocket"],
      [simulator.tcpPort, "tcp"],
    ]) {
      const { receiver } = await connected({ receiver: { address: { hostname: simulator.host, port }, ports } });
      expect(new Set(simulator.received.map((request) => request.transport))).toEqual(new Set([transport]));
      receiver.stop();
      await waitFor(() => simulator.connections === 0);
      simulator.clearReceived();
    }
  });

  it("goes back to TCP, without an outage, when that was away only for the search", async () => {
    const { simulator, receiver, history, shows } = await connected({
      faults: { websocketOnly2F: true },
      receiver: { timing: { probeMs: 300 } },
    });
    simulator.faults.refuseTcp = true;
    simulator.dropConnections();
    await waitFor(() => receiver.status.kind === "only_zone2_settings");
    const power = history("zone2.power");
    simulator.faults.refuseTcp = false;
    await shows("main.volume", 40);
    expect(power).toEqual([false]);
  });

  it("does not search again after a socket that merely dropped", async () => {
    const rig = await connected({ faults: { only2F: true }, receiver: NO_PROBES });
    const power = rig.history("zone2.power");
    rig.simulator.dropConnections();
    await rig.requests(8);
    expect(await transportsOf(rig)).toEqual(["websocket"]);
    expect(power).toEqual([false]);
  });

  it("is overruled by the option", async () => {
    expect(await transportsOf(await connected({ receiver: { transport: "tcp" } }))).toEqual(["tcp"]);
  });
});

describe("an outage", () => {
  it("is not hidden by a socket that opens and stays silent", async () => {
    const { receiver, linesWith } = await wireUp({ faults: { silent: true } });
    receiver.start();
    await waitFor(() => receiver.status.kind === "silent");
    expect(receiver.status.connected).toBe(false);
    expect(linesWith(/WARN.*other client.*Control to IP.*network standby/)).toHaveLength(1);
  });

  it("is logged once when it starts and once when it ends, however many tries it takes", async () => {
    const { receiver, simulator, lines, history, shows } = await connected({ state: { zone2: { power: true } } });
    const power = history("zone2.power");
    lines.length = 0;
    await simulator.stop();
    let tries = 0;
    receiver.on("change", () => tries++);
    await waitFor(() => tries > 5);
    await simulator.start();
    await shows("zone2.power", true);

    expect(power).toEqual([true, undefined, true]);
    expect(lines).toEqual([
      expect.stringMatching(/WARN.*refused.*network standby/),
      expect.stringMatching(/INFO.*again/),
    ]);
  });

  it.each([200, 3_600_000])("is noticed from silence alone, with a poll every %i ms", async (pollIntervalMs) => {
    const { receiver, simulator, history, shows } = await connected({ receiver: { pollIntervalMs } });
    const power = history("zone2.power");
    simulator.faults.silent = true;
    await waitFor(() => receiver.status.kind === "silent");
    simulator.faults.silent = false;
    await shows("zone2.power", false);
    expect(power).toEqual([false, undefined, false]);
  });

  it("is noticed without polling once a command fails", async () => {
    const { receiver, simulator } = await connected({ receiver: { pollIntervalMs: 0 } });
    simulator.faults.silent = true;
    await expect(receiver.set("zone2.power", true)).rejects.toThrow(/^Zone 2 was not switched on: .*stays silent/);
    expect(receiver.status.connected).toBe(false);
  });

  it.each([
    ["one unanswered request", ({ faults }) => Object.assign(faults, { ignoreNext: 1 })],
    ["a socket that drops and comes straight back", (simulator) => simulator.dropConnections()],
  ])("is not declared for %s", async (_, disturb) => {
    const { simulator, history, requests, linesWith } = await connected();
    const power = history("zone2.power");
    disturb(simulator);
    await requests(8);
    expect(power).toEqual([false]);
    expect(linesWith(/WARN/)).toEqual([]);
  });

  it("fails a command at once, with the cause and the cure", async () => {
    const { receiver, simulator } = await connected();
    await simulator.stop();
    await waitFor(() => !receiver.status.connected);
    await expect(receiver.set("zone2.power", true)).rejects.toThrow(
      /^Zone 2 was not switched on: the receiver refused the connection\. Check the address/,
    );
  });
});

describe("polling", () => {
  it.each([
    ["answers only 0x2F", { faults: { only2F: true, noPushes: true } }],
    ["has no 0x2F", { model: "AVR850", faults: { noPushes: true } }],
  ])("finds a change on the remote of a receiver that pushes nothing and %s", async (_, setup) => {
    const { simulator, shows } = await connected(setup);
    simulator.remote({ zone2: { power: true } });
    await shows("zone2.power", true);
    expect(simulator.received.some(({ overlapped }) => overlapped)).toBe(false);
  });

  it("is not needed for a push, and with an interval of 0 nothing is sent", async () => {
    const { simulator, shows } = await connected({ receiver: { pollIntervalMs: 0 } });
    simulator.remote({ main: { volume: 13 } });
    await shows("main.volume", 13);
    simulator.remote({ main: { volume: 33 } });
    await shows("main.volume", 33);
    expect(simulator.received).toEqual([]);
  });

  it("takes a pushed 0x2F block as a reason to read, not as the truth", async () => {
    const { simulator, history, requests } = await connected({ receiver: { pollIntervalMs: 0 } });
    const power = history("zone2.power");
    const read = requests(1);
    simulator.sendRaw(Buffer.from("21012F00060B011E5300320D", "hex"));
    await read;
    expect(simulator.received[0].hex).toBe("21 01 2F 01 F0 0D");
    expect(power).toEqual([false]);
  });
});
