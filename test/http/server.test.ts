import { connect } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { createServer } from "../../src/http/server.ts";
import { sleep, waitFor } from "../rig/wait.ts";

const REQUEST_MS = 600;

async function listening() {
  const server = createServer(REQUEST_MS);
  server.post("/slow", () => sleep(2 * REQUEST_MS).then(() => "done"));
  onTestFinished(() => server.close());
  return new URL(await server.listen({ host: "127.0.0.1", port: 0 }));
}

const POST = "POST /slow HTTP/1.1\r\nHost: a\r\nContent-Type: text/plain\r\nContent-Length: 9999\r\n\r\n";

it.each([
  ["never begins", "", ""],
  ["trickles its headers", "GET /health HTTP/1.1\r\nX-Slow: ", "a"],
  ["trickles its body", POST, "a"],
  ["trickles after a sound one", `GET /health HTTP/1.1\r\nHost: a\r\n\r\n${POST}`, "a"],
])("ends a request that %s at our limit, and not at Node's", async (_, beginning, drop) => {
  const { hostname, port } = await listening();
  const socket = connect(Number(port), hostname).on("error", () => {});
  let answer = "";
  socket.on("data", (text) => (answer += text)).write(beginning);
  const trickle = setInterval(() => socket.write(drop), 50);
  onTestFinished(() => clearInterval(trickle));
  await waitFor(() => socket.closed, { timeoutMs: 10_000 });
  expect(answer).toContain("HTTP/1.1 408");
});

it("lets an answer take longer than a request may", async () => {
  const response = await fetch(new URL("/slow", await listening()), { method: "POST", body: "a" });
  expect(await response.text()).toBe("done");
});
