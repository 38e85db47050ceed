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
