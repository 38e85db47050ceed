import { createServer, type ServerResponse } from "node:http";
import { expect, it, onTestFinished } from "vitest";
import { MOST_STREAMS, Streams } from "../../src/page/server/streams.ts";
import { bridgeForTest } from "../mcp/bridge.ts";
import { spawnDaemon } from "../rig/daemon.ts";
import { recordedLog } from "../rig/quick.ts";
import { simulatorForTest } from "../rig/receiver.ts";
import { listenOnFreePort, waitFor, withDeadline } from "../rig/wait.ts";
import { call, listen, open } from "./rig.ts";

it("begins at once with the whole state, uncompressed, and has a heartbeat while nothing happens", async () => {
  const { url } = await bridgeForTest({ options: { poll_interval: 0 } });
  const { response, updates } = await listen(url, { headers: { "accept-encoding": "gzip, br" } });
  expect(response.headers["content-type"]).toBe("text/event-stream");
  expect(response.headers["content-encoding"]).toBeUndefined();
  const first = await waitFor(() => updates[0], { timeoutMs: 1000 });
  expect(first.state?.receiver.model).toBe("AVR30");
  await waitFor(() => updates.some((update) => Object.keys(update).join() === "at"));
});

it("makes a few events of a burst of changes, and sends each frame once", async () => {
  const { url, simulator } = await bridgeForTest();
  const { updates, states } = await listen(url);
  for (let volume = 1; volume <= 60; volume++) simulator.remote({ main: { volume } });
  await waitFor(() => states().at(-1)?.zones[0]?.controls[0]?.value === 60);
  expect(states().length).toBeLessThan(10);
  const numbers = updates.flatMap(({ traffic }) => traffic?.frames.map(({ seq }) => seq) ?? []);
  expect(numbers).toEqual(numbers.map((_, index) => index + (numbers[0] ?? 0)));
});

it("is limited in number, and listens to nothing once the last page has gone", async () => {
  const { url, receiver } = await bridgeForTest();
  const listeners = () => receiver.listenerCount("change") + receiver.listenerCount("traffic");
  const idle = listeners();
  const streams = await Promise.all(Array.from({ length: MOST_STREAMS }, () => listen(url)));
  expect((await call(`${url}/api/events`)).status).toBe(503);
  expect(listeners()).toBe(idle + 2);

  for (const { response } of streams) response.destroy();
  await waitFor(() => listeners() === idle);
  expect((await listen(url)).response.statusCode).toBe(200);
});

it("queues no more than one event for pages that never read, and drops them with one line in the log", async () => {
  // Real states would take many minutes to fill the system's buffers.
  const padding = "x".repeat(2 ** 20);
  const { state } = (await call(`${(await bridgeForTest()).url}/api/state?after=0`)).json();
  const counters = { commands: 0, failures: 0, retries: 0, reconnections: 0 };
  const source = {
    state: () => ({ ...state, version: padding, setupRevision: performance.now() }),
    traffic: () => ({ frames: [], roundTripsMs: [], counters }),
    refresh: async () => {},
    watch(listener: () => void) {
      const changes = setInterval(listener, 10);
      return () => clearInterval(changes);
    },
  };
  const { log, lines } = recordedLog();
  const streams = new Streams(source, log, 500);
  const responses: ServerResponse[] = [];
  const server = createServer((_request, response) => {
    responses.push(response);
    streams.add(response);
  });
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${await listenOnFreePort(server)}`;
  await Promise.all([open(url), open(url)]);

  await waitFor(() => {
    for (const { writableLength } of responses) expect(writableLength).toBeLessThan(1.1 * padding.length);
    return responses.every(({ destroyed }) => destroyed);
  });
  expect(lines).toEqual([expect.stringContaining("does not read")]);
});

it("does not keep the built daemon, which serves the page's files too, from ending on SIGTERM", async () => {
  const simulator = await simulatorForTest();
  const daemon = await spawnDaemon({ options: { host: `${simulator.host}:${simulator.websocketPort}` } });
  onTestFinished(async () => void (await daemon.stop("SIGKILL")));
  await daemon.waitForLog(/Connected to the receiver/);
  expect((await call(daemon.url)).body).toContain("<avr-page>");
  const { updates } = await listen(daemon.url);
  await waitFor(() => updates.length);
  const exit = await withDeadline(daemon.stop("SIGTERM"), { timeoutMs: 3000, what: "the daemon to end" });
  expect(exit).toEqual({ code: 0, signal: null });
});
