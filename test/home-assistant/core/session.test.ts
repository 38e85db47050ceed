import { once } from "node:events";
import { createServer } from "node:http";
import { expect, it, onTestFinished } from "vitest";
import { WebSocketServer } from "ws";
import { CoreSession } from "../../../src/home-assistant/core/session.ts";
import { DEFAULT_CORE_TIMING } from "../../../src/home-assistant/core/timing.ts";
import { recordedLog } from "../../rig/quick.ts";
import { waitFor } from "../../rig/wait.ts";

// What a broken proxy can do to the socket, and a real Core never does.
async function sessionBehindProxy(misbehave, restBody = "") {
  const server = createServer((_, response) => response.end(restBody)).listen(0, "127.0.0.1");
  const proxy = new WebSocketServer({ server });
  onTestFinished(() => void server.close());
  const received = [];
  proxy.on("connection", (socket) => {
    socket.send(JSON.stringify({ type: "auth_ok", ha_version: "2026.12.2" }));
    socket.on("message", (data) => {
      const message = JSON.parse(String(data));
      const answer = (result) => socket.send(JSON.stringify({ id: message.id, type: "result", success: true, result }));
      received.push(message);
      if (message.type === "get_config") answer({ state: "RUNNING" });
      else misbehave({ socket, answer, message });
    });
  });
  await once(proxy, "listening");
  const access = { kind: "direct", url: `http://127.0.0.1:${proxy.address().port}`, token: "token" };
  const { log, lines } = recordedLog();
  const session = await CoreSession.open({ access, timing: DEFAULT_CORE_TIMING, log }, new AbortController().signal);
  onTestFinished(() => session.close());
  return { session, received, lines };
}

it.each([
  ["closes", ({ socket }) => socket.terminate()],
  ["carries something that is not JSON", ({ socket }) => socket.send("<html>")],
  ["breaks the WebSocket protocol", ({ socket }) => socket._socket.write(Buffer.from([0xff, 0xff]))],
])("fails a call with an Error, and does not crash, when the socket %s", async (_, misbehave) => {
  const { session } = await sessionBehindProxy(misbehave);
  const lost = { code: "disconnected", stack: expect.any(String) };
  await expect(session.send({ type: "ping" })).rejects.toMatchObject(lost);
  await expect(session.subscribe({ type: "subscribe_events" }, () => {})).rejects.toMatchObject(lost);
});

it.each(["<html>Please sign in</html>", "", '{"cut": '])("names a REST answer of %j as no JSON", async (body) => {
  const { session } = await sessionBehindProxy(() => {}, body);
  await expect(session.rest("GET", "events")).rejects.toMatchObject({
    code: "unreachable",
    message: "Home Assistant's answer is not JSON. Check that no proxy answers in its place.",
  });
});

it("takes a reply of 10 MiB", async () => {
  const { session } = await sessionBehindProxy(({ answer }) => answer("x".repeat(10 * 2 ** 20)));
  expect(await session.send({ type: "get_states" })).toHaveLength(10 * 2 ** 20);
});

it("gives up on a subscription at its deadline, and ends it if it comes about later", async () => {
  const answers = [];
  const { session, received } = await sessionBehindProxy(({ answer }) => answers.push(answer));
  await expect(session.subscribe({ type: "subscribe_events" }, () => {}, { timeoutMs: 20 })).rejects.toThrow(
    "did not answer",
  );
  (await waitFor(() => answers[0]))(null);
  await waitFor(() => received.length === 3);
  expect(received[2]).toMatchObject({ type: "unsubscribe_events", subscription: received[1].id });
});

it("logs a listener that throws, and stays connected", async () => {
  const { session, lines } = await sessionBehindProxy(({ socket, answer, message }) => {
    answer(null);
    socket.send(JSON.stringify({ id: message.id, type: "event", event: {} }));
  });
  await session.subscribe({ type: "subscribe_events" }, () => {
    throw new Error("oops");
  });
  await waitFor(() => lines.some((line) => line.includes("oops")));
  expect(session.ended.aborted).toBe(false);
});
