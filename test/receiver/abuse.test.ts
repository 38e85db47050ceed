import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { connected } from "../rig/receiver.ts";
import { waitFor } from "../rig/wait.ts";

const volumeStatuses = (count) => Buffer.from("21010D0001280D21010D0001290D".repeat(count / 2), "hex");

it.each([
  ["floods with frames", "websocket", () => volumeStatuses(200)],
  ["floods with noise", "tcp", () => Buffer.alloc(100_000, 0x21)],
  ["sends huge messages", "websocket", () => Buffer.alloc(5_000_000)],
])("a receiver that %s is one outage with one line, and works again afterwards", async (_, transport, flood) => {
  const { receiver, simulator, lines } = await connected({ receiver: { transport, timing: { steadyMs: 1100 } } });
  lines.length = 0;
  const bytes = flood();
  const flooding = setInterval(() => simulator.sendRaw(bytes), 20);
  onTestFinished(() => clearInterval(flooding));
  const { observed } = await receiver.diagnostics();
  await waitFor(() => observed.ports[transport].ended.flood >= 3);
  expect(lines).toEqual([expect.stringMatching(/WARN.*sent far more than it should/)]);

  clearInterval(flooding);
  await waitFor(() => receiver.status.connected);
  await receiver.set("zone2.power", true);
  expect(simulator.state.zone2.power).toBe(true);
});

it("callers beyond a limit are refused while a busy receiver holds up the rest", async () => {
  const { receiver, simulator } = await connected();
  simulator.faults.busy = true;
  const results = Promise.allSettled(Array.from({ length: 150 }, () => receiver.set("zone2.power", true)));
  simulator.faults.busy = false;
  const refusals = (await results).filter(({ status }) => status === "rejected");
  expect(refusals).toHaveLength(50);
  expect(refusals[0].reason.message).toBe("Zone 2 was not switched on: too many commands are waiting.");
});

it("a dial that is turned for long while muted leaves no pile of reads behind", async () => {
  const { receiver, simulator } = await connected({ latencyMs: 8, receiver: { pollIntervalMs: 0 } });
  await receiver.set("main.mute", true);
  let last = Promise.resolve();
  for (let turn = 0; turn < 300; turn++) {
    last = receiver.set("main.volume", 20 + (turn % 40));
    last.catch(() => {});
    await sleep(10);
  }
  await last;
  simulator.clearReceived();
  await receiver.diagnostics();
  expect(simulator.state.main).toMatchObject({ volume: 39, mute: true });
  expect(simulator.received.filter(({ command }) => command === 0x0e).length).toBeLessThan(3);
});
