import { readdirSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { startSimulator } from "../../simulator/index.ts";
import {
  AMX,
  bytes,
  openWire,
  POWER_IS_ON,
  READ_POWER,
  READ_VOLUME,
  simulate,
  until,
  VOLUME_IS_40,
  VOLUME_IS_41,
  VOLUME_UP,
  VOLUME_UP_ECHO,
} from "./wire.ts";

test("a request acts, and is answered, after 75 ms", async () => {
  const simulator = await startSimulator();
  onTestFinished(() => simulator.stop());
  let changedAt = 0;
  simulator.onChange(() => {
    changedAt = performance.now();
  });
  const wire = await openWire(simulator);
  const sentAt = performance.now();
  await wire.exchange(VOLUME_UP, VOLUME_UP_ECHO, VOLUME_IS_41);
  expect(changedAt - sentAt).toBeGreaterThan(70);
});

test("the log holds each request, and marks those that overlap", async () => {
  const simulator = await simulate({ faults: { noAmx: true } });
  const wire = await openWire(simulator);
  await wire.exchange(READ_POWER, POWER_IS_ON);
  await wire.exchange(`${READ_POWER} ${READ_VOLUME}`, POWER_IS_ON, VOLUME_IS_40);
  simulator.latencyMs = 60_000;
  wire.send(READ_POWER);
  wire.send(AMX);
  await until(() =>
    expect(simulator.received).toMatchObject([
      { transport: "websocket", hex: READ_POWER, zone: 1, command: 0x00, data: [0xf0], overlapped: false },
      { overlapped: true },
      { overlapped: true },
      { overlapped: false },
      { command: "AMX", overlapped: true },
    ]),
  );
  simulator.clearReceived();
  expect(simulator.received).toEqual([]);
});

test("the log keeps the last 10,000 requests", async () => {
  const simulator = await simulate({ faults: { silent: true } });
  (await openWire(simulator)).send(READ_POWER.repeat(10_000) + READ_VOLUME);
  await until(() => expect(simulator.received.at(-1)?.hex).toBe(READ_VOLUME));
  expect(simulator.received).toHaveLength(10_000);
});

test("a fault set by a request listener hits that very request", async () => {
  const simulator = await simulate();
  const unsubscribe = simulator.onRequest(() => {
    simulator.faults.ignoreNext = 1;
    unsubscribe();
  });
  const wire = await openWire(simulator);
  await wire.exchange(VOLUME_UP);
  await wire.exchange(READ_VOLUME, VOLUME_IS_40);
});

test("a change listener hears of real changes until it unsubscribes", async () => {
  const simulator = await simulate();
  const listener = vi.fn();
  const unsubscribe = simulator.onChange(listener);
  simulator.remote({ main: { volume: 41 } });
  simulator.remote({ main: { volume: 41 } });
  unsubscribe();
  simulator.remote({ main: { volume: 42 } });
  expect(listener).toHaveBeenCalledOnce();
});

test("raw bytes reach a client, and dropping connections closes it", async () => {
  const simulator = await simulate();
  const wire = await openWire(simulator);
  simulator.sendRaw(bytes("21 FF"));
  await wire.hears("21 FF");
  simulator.dropConnections();
  await until(() => expect(wire.closed).toBe(true));
  expect(simulator.connections).toBe(0);
});

test("a restart keeps the ports and the state, and loses the request under way", async () => {
  const simulator = await simulate({ latencyMs: 300, state: { main: { volume: 41 } } });
  const { websocketPort, tcpPort } = simulator;
  (await openWire(simulator)).send(VOLUME_UP);
  await until(() => expect(simulator.received).toHaveLength(1));
  await Promise.all([simulator.stop(), simulator.stop()]);
  await expect(openWire(simulator, "tcp")).rejects.toThrow("ECONNREFUSED");

  await simulator.start();
  expect([simulator.websocketPort, simulator.tcpPort]).toEqual([websocketPort, tcpPort]);
  await (await openWire(simulator)).exchange(READ_VOLUME, VOLUME_IS_41);
});

test("a port that is taken fails the start", async () => {
  const { websocketPort } = await simulate();
  await expect(startSimulator({ websocketPort })).rejects.toThrow("EADDRINUSE");
});

test("the simulator imports nothing from the rest of the project", () => {
  const folder = new URL("../../simulator/", import.meta.url);
  for (const file of readdirSync(folder)) {
    expect(readFileSync(new URL(file, folder), "utf8"), file).not.toMatch(/from "\.\./);
  }
});
