import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { REQUESTS_A_MINUTE, WRONG_TOKENS_A_MINUTE } from "../../src/http/mcp-route.ts";
import { parseOptions, readOptions } from "../../src/options/settings.ts";
import { spawnDaemon } from "../rig/daemon.ts";
import { connectAssistant, MCP_TOKEN, RECEIVER_TOOLS } from "../rig/mcp.ts";
import { temporaryDirectory } from "../rig/process.ts";
import { startSupervisor } from "../rig/supervisor/supervisor.ts";
import { waitFor } from "../rig/wait.ts";
import { bearer, bridgeForTest, post } from "./bridge.ts";

const setUp = (options = {}, settings = {}) => bridgeForTest({ options: { host: undefined, ...options }, settings });
const headers = bearer(MCP_TOKEN);

/** A Supervisor whose Core is down. */
async function asAddOn() {
  const supervisor = await startSupervisor({ socketPath: join(temporaryDirectory("core").path, "none"), version: "" });
  onTestFinished(() => supervisor.stop());
  supervisor.selfInfo.hostname = "127.0.0.1";
  return {
    supervisor,
    homeAssistant: { kind: "supervisor", url: supervisor.url, token: supervisor.token },
    announced: (count = 1) => waitFor(() => supervisor.discoveries[count - 1]?.config.url as string),
  };
}

it("serves a client that accepts any type, and not one that accepts neither of ours", async () => {
  const { url } = await setUp();
  const answer = (accept: string) => post(`${url}/mcp`, { headers: { ...headers, accept } });
  for (const accept of ["*/*", "application/json, */*;q=0.8", "application/*, text/*"]) {
    expect((await answer(accept)).text, accept).toContain("get_receiver");
  }
  expect((await answer("text/html")).status).toBe(406);
});

describe("the token", () => {
  it("is asked for in an error that has no id, and a code of JSON-RPC's own", async () => {
    const { text } = await post(`${(await setUp()).url}/mcp`);
    expect(JSON.parse(text)).toEqual({ jsonrpc: "2.0", error: { code: -32600, message: expect.any(String) } });
  });

  it("lets in as a header or in the path, and nothing else does", async () => {
    const mcp_token = `a/b+c=? ${"long".repeat(40)}`;
    const { url } = await setUp({ mcp_token });
    const status = async (path: string, headers = {}) => (await post(url + path, { headers })).status;
    expect(await status("/mcp", bearer(mcp_token))).toBe(200);
    expect(await status(`/mcp/${encodeURIComponent(mcp_token)}`)).toBe(200);
    expect(await status(`/mcp/${encodeURIComponent(mcp_token)}/`)).toBe(200);
    expect(await status("/mcp//")).toBe(401);
    expect(await status("/mcp")).toBe(401);
    expect(await status("/mcp", bearer(mcp_token.slice(0, -1)))).toBe(401);
    expect(await status("/mcp/wrong")).toBe(401);
    expect(await status(`/mcp?token=${encodeURIComponent(mcp_token)}`)).toBe(401);
  });

  it("is in no answer and no line of the log, whatever is wrong with the request", async () => {
    const { url, lines } = await setUp();
    const answers = await Promise.all([
      ...[`/mcp/${MCP_TOKEN}/sse`, `/mpc/${MCP_TOKEN}`, `/mcp/${MCP_TOKEN}%zz`].map((path) => post(url + path)),
      post(`${url}/mcp/${MCP_TOKEN}`, { body: "{" }),
      post(`${url}/mcp/${MCP_TOKEN}`, { headers: { "content-type": "application/xml" } }),
      post(`${url}/mcp/${MCP_TOKEN}`, { headers: { host: "not a host" } }),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([401, 404, 400, 400, 415, expect.any(Number)]);
    expect(JSON.stringify([answers, lines])).not.toContain(MCP_TOKEN);
  });

  it("is made at the first start and kept", async () => {
    const dataDir = temporaryDirectory("data").path;
    await (await setUp({ mcp_token: undefined }, { dataDir })).stop();
    const token = JSON.parse(readFileSync(join(dataDir, "state.json"), "utf8")).tokens.everything;
    const { url, lines } = await setUp({ mcp_token: undefined }, { dataDir });
    expect((await post(`${url}/mcp/${token}`)).status).toBe(200);
    expect(lines.join()).not.toContain(token);

    const withOwn = await setUp({}, { dataDir });
    expect((await post(`${withOwn.url}/mcp/${token}`)).status).toBe(401);
  });

  it("when unusable, lets in nobody but Assist, and says why without showing it", async () => {
    const { homeAssistant, announced } = await asAddOn();
    const dataDir = temporaryDirectory("data").path;
    const { url, lines, linesWith } = await setUp(
      {},
      { ...readOptions({ mcp_token: "hunter2" }), dataDir, homeAssistant },
    );
    const made = JSON.parse(readFileSync(join(dataDir, "state.json"), "utf8")).tokens.everything;
    const answers = await Promise.all(
      ["", "/", "/hunter2", "/null", `/${made}`].map((end) => post(`${url}/mcp${end}`)),
    );
    for (const answer of answers) {
      expect(answer).toMatchObject({ status: 503, text: expect.stringContaining("mcp_token is unusable") });
    }
    expect((await post(await announced())).status).toBe(200);
    expect(linesWith(/ERROR The option mcp_token must have at least 16.*closed.*Choose another/)).toHaveLength(1);
    expect(JSON.stringify([answers, lines])).not.toContain("hunter2");
  });

  it.each(["too-short", 12345678901234, "sechzehn-Zeichen-ü"])(
    "cannot be %s, and the complaint keeps it secret",
    (bad) => {
      expect(() => parseOptions({ mcp_token: bad })).toThrow(/^The option mcp_token must /);
      expect(() => parseOptions({ mcp_token: bad })).not.toThrow(String(bad));
    },
  );
});

it("takes the false that YAML makes of off", () => {
  expect(parseOptions({ mcp_home_assistant: false }).mcp_home_assistant).toBe("off");
  expect(() => parseOptions({ mcp_home_assistant: true })).toThrow("off, read or control");
});

it("refuses a web page even with the token, also one whose Origin is the Host", async () => {
  const { url } = await setUp();
  const status = async (more: object) => (await post(`${url}/mcp`, { headers: { ...headers, ...more } })).status;
  expect(await status({ origin: "http://site.example", host: "site.example" })).toBe(403);
  expect(await status({ origin: "http://localhost.site.example" })).toBe(403);
  expect(await status({ origin: "null" })).toBe(403);
  expect(await status({ origin: "http://localhost:6274" })).toBe(200);
  expect(await status({ host: "homeassistant.local:8099" })).toBe(200);
});

it("answers a body over 1 MiB, and broken JSON, with a JSON-RPC error", async () => {
  const { url } = await setUp();
  const tooLong = { ...headers, "content-length": String(1024 * 1024 + 1) };
  expect(await post(`${url}/mcp`, { headers: tooLong })).toMatchObject({
    status: 413,
    text: expect.stringContaining("1 MiB"),
  });
  expect(JSON.parse((await post(`${url}/mcp`, { headers, body: "{" })).text).error.code).toBe(-32700);
});

describe("the rate limits", () => {
  it("turn wrong guesses away without locking out the right token", async () => {
    const { url } = await setUp();
    for (let guess = 0; guess < WRONG_TOKENS_A_MINUTE; guess++) await post(`${url}/mcp/${guess}`);
    expect(await post(`${url}/mcp/again`)).toMatchObject({
      status: 429,
      headers: { "retry-after": expect.any(String) },
    });
    expect((await post(`${url}/mcp`, { headers })).status).toBe(200);
  });

  it("stop a client that runs wild, and leave /health alone", async () => {
    const { url } = await setUp();
    const cheap = { headers, body: "{" };
    for (let count = 0; count < REQUESTS_A_MINUTE - 1; count++) await post(`${url}/mcp`, cheap);
    expect((await post(`${url}/mcp`, { headers })).status).toBe(200);
    expect((await post(`${url}/mcp`, { headers })).status).toBe(429);
    expect((await fetch(`${url}/health`)).status).toBe(200);
  });
});

describe("the announced URL", () => {
  it("has a token of its own, for the receiver alone, that outlasts a restart", async () => {
    const { supervisor, homeAssistant, announced } = await asAddOn();
    const settings = { homeAssistant, dataDir: temporaryDirectory("data").path };
    const { lines } = await setUp({ mcp_home_assistant: "control" }, settings);
    const url = await announced();
    expect(supervisor.discoveries).toEqual([{ service: "mcp", config: { url } }]);

    const { client, tools, read } = await connectAssistant(url);
    expect((await tools()).map(({ name }) => name)).toEqual(RECEIVER_TOOLS);
    await expect(client.callTool({ name: "get_state", arguments: { entity_id: "sun.sun" } })).rejects.toThrow(
      "no tool",
    );
    await expect(read("ha://states")).rejects.toThrow("not found");

    await setUp({}, settings);
    expect(new URL(await announced(2)).pathname).toBe(new URL(url).pathname);
    expect(url).not.toContain(MCP_TOKEN);
    expect(lines.join()).not.toContain(url.split("/").at(-1));
  });

  it("is announced again until the Supervisor takes it", async () => {
    const { supervisor, homeAssistant, announced } = await asAddOn();
    const repair = supervisor.onRequest(() => Promise.reject(new Error("not ready")));
    const { linesWith } = await setUp({}, { homeAssistant });
    await waitFor(() => linesWith(/WARN.*announcement/).length > 0);
    repair();
    await announced();
  });

  it("works when the data folder cannot be written", async () => {
    const { homeAssistant, announced } = await asAddOn();
    const file = join(temporaryDirectory("data").path, "file");
    writeFileSync(file, "");
    await setUp({}, { homeAssistant, dataDir: join(file, "data") });
    expect((await post(await announced())).status).toBe(200);
  });
});

it("the built daemon exits with 0 within 3 s of SIGTERM while a client listens", async () => {
  const daemon = await spawnDaemon({ options: { mcp_token: MCP_TOKEN } });
  onTestFinished(async () => void (await daemon.stop("SIGKILL")));
  await daemon.waitForLog(/is listening/);
  await (await connectAssistant(`${daemon.url}/mcp/${MCP_TOKEN}`)).listen("avr://state");
  const asked = Date.now();
  expect((await daemon.stop()).code).toBe(0);
  expect(Date.now() - asked).toBeLessThan(3000);
});
