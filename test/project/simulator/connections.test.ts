import { describe, expect, test, vi } from "vitest";
import type { Faults, StatePatch } from "../../simulator/index.ts";
import {
  AMX,
  BLOCK_IS_OFF,
  BLOCK_IS_ON,
  openWebSocket,
  openWire,
  POWER_IS_ON,
  READ_BLOCK,
  READ_POWER,
  simulate,
  until,
  VOLUME_IS_41,
  VOLUME_UP,
  VOLUME_UP_ECHO,
  ZONE_2_IS_ON,
} from "./wire.ts";

const ZONE_2_POWER = { zone2: { power: true } };

async function twoClients(faults: Faults) {
  const simulator = await simulate({ faults });
  const first = await openWire(simulator, "websocket");
  const second = await openWire(simulator, "tcp");
  return { simulator, first, second };
}

describe("the remote", () => {
  test.for<[string, Faults, StatePatch, ...string[]]>([
    ["a change is pushed", {}, ZONE_2_POWER, ZONE_2_IS_ON],
    ["a new signal is pushed", {}, { signal: { audioFormat: 0x02 } }, "21 01 43 00 02 02 1C 0D"],
    ["an unchanged value is not", {}, { main: { volume: 40 } }],
    ["what the network plays is not", {}, { network: { playback: 3, title: "Next" } }],
    ["noPushes keeps quiet", { noPushes: true }, ZONE_2_POWER],
    [
      "unpushedCommands keeps quiet about those",
      { unpushedCommands: [0x00] },
      { main: { volume: 41 }, ...ZONE_2_POWER },
      VOLUME_IS_41,
    ],
    ["pushesZone2Block adds the block", { pushesZone2Block: true }, ZONE_2_POWER, ZONE_2_IS_ON, BLOCK_IS_ON],
    ["websocketOnly2F pushes no other command", { websocketOnly2F: true }, ZONE_2_POWER],
  ])("%s", async ([, faults, patch, ...pushes]) => {
    const simulator = await simulate({ faults });
    const wire = await openWire(simulator);
    simulator.remote(patch);
    await wire.hears(...pushes);
    await wire.hears();
    expect(simulator.state).toMatchObject(patch);
  });
});

describe("several clients", () => {
  test("the others hear of a change, but not the echo or a reply", async () => {
    const { simulator, first, second } = await twoClients({});
    await first.exchange(READ_POWER, POWER_IS_ON);
    await first.exchange(VOLUME_UP, VOLUME_UP_ECHO, VOLUME_IS_41);
    await second.hears(VOLUME_IS_41);
    expect(simulator.connections).toBe(2);
  });

  test("repliesToAllClients lets the others overhear", async () => {
    const { first, second } = await twoClients({ repliesToAllClients: true });
    await second.exchange(READ_POWER, POWER_IS_ON);
    await first.hears(POWER_IS_ON);
  });

  test("feedbackToLastAskerOnly leaves the others out", async () => {
    const { simulator, first, second } = await twoClients({ feedbackToLastAskerOnly: true });
    await second.exchange(READ_POWER, POWER_IS_ON);
    simulator.remote(ZONE_2_POWER);
    await second.hears(ZONE_2_IS_ON);
    await first.hears();
  });

  test("maxClients ignores a further client until a place is free", async () => {
    const { simulator, first, second } = await twoClients({ maxClients: 1 });
    await second.exchange(READ_POWER);
    first.close();
    await until(() => expect(simulator.connections).toBe(1));
    await second.exchange(READ_POWER, POWER_IS_ON);
  });

  test("closeExtraClients closes it instead", async () => {
    const { first, second } = await twoClients({ maxClients: 1, closeExtraClients: true });
    await until(() => expect(second.closed).toBe(true));
    await first.exchange(READ_POWER, POWER_IS_ON);
  });
});

describe("the ports", () => {
  test("websocketOnly2F leaves TCP as it is", async () => {
    const { first: websocket, second: tcp } = await twoClients({ websocketOnly2F: true });
    await websocket.exchange(READ_POWER);
    await websocket.exchange(AMX);
    await websocket.exchange(READ_BLOCK, BLOCK_IS_OFF);
    await tcp.exchange(READ_POWER, POWER_IS_ON);
  });

  test("an older model has no WebSocket", async () => {
    await expect(openWire(await simulate({ model: "AVR450" }))).rejects.toThrow("ECONNREFUSED");
  });

  test("websocketOnOlderModels gives it one", async () => {
    const wire = await openWire(await simulate({ model: "AVR450", faults: { websocketOnOlderModels: true } }));
    await wire.exchange(READ_POWER, POWER_IS_ON);
  });

  test("refuseWebsocket turns clients away while it is set", async () => {
    const simulator = await simulate({ faults: { refuseWebsocket: true } });
    await expect(openWire(simulator)).rejects.toThrow();
    simulator.faults.refuseWebsocket = false;
    await (await openWire(simulator)).exchange(READ_POWER, POWER_IS_ON);
  });

  test("refuseTcp resets the connection", async () => {
    const simulator = await simulate({ faults: { refuseTcp: true } });
    // The reset may come before or after the client has seen the connection open.
    const wire = await openWire(simulator, "tcp").catch(() => ({ closed: true }));
    await until(() => expect(wire.closed).toBe(true));
    expect(simulator.connections).toBe(0);
  });

  test("idleCloseMs closes a quiet socket", async () => {
    const wire = await openWire(await simulate({ faults: { idleCloseMs: 30 } }));
    await until(() => expect(wire.closed).toBe(true));
  });

  test.for<[Faults, number]>([
    [{}, 1],
    [{ silent: true }, 0],
    [{ noPong: true }, 0],
  ])("with faults %j a ping gets %i pong", async ([faults, pongs]) => {
    const simulator = await simulate({ faults });
    const onPong = vi.fn();
    const socket = (await openWebSocket(simulator)).on("pong", onPong);
    const onClose = vi.fn();
    socket.on("close", onClose).ping();
    // The closing handshake is answered after the ping, so it marks the end of the wait.
    socket.close();
    await until(() => expect(onClose).toHaveBeenCalled());
    expect(onPong).toHaveBeenCalledTimes(pongs);
  });
});
