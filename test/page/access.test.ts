import { readFileSync } from "node:fs";
import { join } from "node:path";
import rateLimit from "@fastify/rate-limit";
import { describe, expect, it } from "vitest";
import { WRONG_TOKENS_A_MINUTE } from "../../src/http/mcp-route.ts";
import { createServer } from "../../src/http/server.ts";
import { readOptions } from "../../src/options/settings.ts";
import { IngressPeer } from "../../src/page/server/ingress-peer.ts";
import { TokenGate } from "../../src/page/server/token-gate.ts";
import { bearer, bridgeForTest } from "../mcp/bridge.ts";
import { MCP_TOKEN } from "../rig/mcp.ts";
import { temporaryDirectory } from "../rig/process.ts";
import { LARGEST_HEADER_BYTES } from "../rig/supervisor/ingress.ts";
import { type Call, call, INGRESS_PEER, loneSupervisor, open } from "./rig.ts";

const SWITCH_ON = { value: true };
const ROUTES: [path: string, body?: object][] = [
  ["/"],
  ["/page.js"],
  ["/page.css"],
  ["/icon.svg"],
  ["/api/state"],
  ["/%61pi/state"],
  ["/api/events"],
  ["/api/diagnostics"],
  ["/api/setup"],
  ["/api/watchdog"],
  ["/api/assistant"],
  ["/api/receiver", { address: "not an address" }],
  ["/api/controls/zone2.power", SWITCH_ON],
];

/** The different statuses that all the routes give. */
async function statuses(url: string, options: Call = {}) {
  const answers = await Promise.all(ROUTES.map(([path, body]) => open(url + path, { ...options, body })));
  return [...new Set(answers.map(({ statusCode }) => statusCode))];
}

describe("as an add-on", () => {
  const asAddOn = async () => bridgeForTest({ settings: { homeAssistant: (await loneSupervisor()).homeAssistant } });

  it("lets in no other address than the Supervisor's, whatever it claims or has", async () => {
    const { url, simulator } = await asAddOn();
    const claims = {
      "x-forwarded-for": INGRESS_PEER,
      "x-real-ip": INGRESS_PEER,
      "x-ingress-path": "/api/hassio_ingress/a",
    };
    expect(await statuses(url, { from: "127.0.0.1" })).toEqual([403]);
    expect(await statuses(url, { from: "127.0.0.3", headers: { ...claims, ...bearer(MCP_TOKEN) } })).toEqual([403]);
    expect(simulator.state.zone2.power).toBe(false);
    expect((await call(`${url}/health`, { from: "127.0.0.3" })).status).toBe(200);
    expect((await call(`${url}/api/state`, { from: INGRESS_PEER })).status).toBe(200);
  });

  it("takes several headers of the size that the Supervisor passes on, but not without end", async () => {
    const { url } = await asAddOn();
    const statusWith = async (count: number) => {
      const names = Array.from({ length: count }, (_, index) => (index ? `x-large-${index}` : "cookie"));
      const headers = Object.fromEntries(names.map((name) => [name, "x".repeat(LARGEST_HEADER_BYTES)]));
      return (await open(`${url}/api/state`, { from: INGRESS_PEER, headers })).statusCode;
    };
    expect([await statusWith(7), await statusWith(8)]).toEqual([200, 431]);
  });

  it("knows the Supervisor by name, and in the form that an IPv6 listener reports", async () => {
    const peer = new IngressPeer("http://localhost");
    const addresses = ["127.0.0.1", "::ffff:127.0.0.1", "127.0.0.3", "::ffff:127.0.0.3", undefined];
    expect(await Promise.all(addresses.map((address) => peer.is(address)))).toEqual([true, true, false, false, false]);
    expect(await new IngressPeer("http://[::1]:80").is("::1")).toBe(true);
  });

  it("takes nobody for an administrator while Core cannot be asked, and says why", async () => {
    const { url } = await asAddOn();
    const visitor = { from: INGRESS_PEER, headers: { "x-remote-user-id": "the-owner" } };
    const reason = expect.stringContaining("cannot be asked");
    expect((await call(`${url}/api/setup`, visitor)).json()).toEqual({ administrator: false, reason });
    expect((await call(`${url}/api/assistant`, visitor)).json()).toEqual({ error: reason });
    expect((await call(`${url}/api/receiver`, { ...visitor, body: { udn: "any" } })).status).toBe(403);
  });
});

describe("outside the add-on", () => {
  const fromAfar = { host: "nas.example:8099" };
  const signIn = (url: string, token: string) =>
    call(url, {
      headers: { ...fromAfar, "content-type": "application/x-www-form-urlencoded" },
      body: String(new URLSearchParams({ token })),
    });

  it("lets this machine in by a loopback name only, since any site can point its own name here", async () => {
    const { url } = await bridgeForTest();
    expect(await statuses(url)).toEqual([200]);
    expect(await statuses(url, { headers: { host: "localhost:8099" } })).toEqual([200]);
    expect(await statuses(url, { headers: { host: "localhost.example" } })).toEqual([401]);
  });

  it("is not fooled by another machine that asks for localhost", async () => {
    // No socket of a test can come from beyond loopback.
    const server = await createServer().register(rateLimit, { global: false });
    const gate = new TokenGate(server, { everything: MCP_TOKEN, receiver: "other" });
    server.get("/", async (request) => String((await gate.refusalOf(request))?.status));
    const peers = ["192.0.2.1", "::ffff:192.0.2.1", "::1", "::ffff:127.0.0.1"];
    const answers = await Promise.all(peers.map((remoteAddress) => server.inject({ url: "/", remoteAddress })));
    expect(answers.map(({ body }) => body)).toEqual(["401", "401", "undefined", "undefined"]);
  });

  it("takes the main token from anywhere, and never the one that Assist has", async () => {
    const dataDir = temporaryDirectory("data").path;
    const { url } = await bridgeForTest({ settings: { dataDir } });
    const { tokens } = JSON.parse(readFileSync(join(dataDir, "state.json"), "utf8"));
    expect(await statuses(url, { headers: { ...fromAfar, ...bearer(MCP_TOKEN) } })).toEqual([200]);
    expect(await statuses(url, { headers: { ...fromAfar, ...bearer(tokens.receiver) } })).toEqual([401]);
    expect((await signIn(url, tokens.receiver)).status).toBe(401);
  });

  it("gives a browser that shows the token a cookie, which is not the token and ends with it", async () => {
    const { url } = await bridgeForTest();
    const [cookie = ""] = (await signIn(url, MCP_TOKEN)).headers["set-cookie"] ?? [];
    expect(cookie).toMatch(/HttpOnly; SameSite=Lax/);
    expect(cookie).not.toContain(MCP_TOKEN);
    const headers = { ...fromAfar, cookie: `other=1; ${cookie.split(";")[0]}` };
    expect(await statuses(url, { headers })).toEqual([200]);

    const changed = await bridgeForTest({ options: { mcp_token: "another-token-altogether" } });
    for (let sent = 0; sent <= WRONG_TOKENS_A_MINUTE; sent += ROUTES.length) {
      expect(await statuses(changed.url, { headers })).toEqual([401]);
    }
    expect((await signIn(changed.url, "wrong")).status, "an old cookie is no wrong token").toBe(401);
  });

  it("lets in only this machine while mcp_token is unusable", async () => {
    const settings = readOptions({ mcp_token: "hunter2" });
    const { url } = await bridgeForTest({ connected: false, settings });
    for (const claim of [{}, bearer("hunter2"), { cookie: "avr_bridge=null" }]) {
      expect(await statuses(url, { headers: { ...fromAfar, ...claim } })).toEqual([503]);
    }
    for (const token of ["", "hunter2"]) {
      expect(await signIn(url, token)).toMatchObject({ status: 503, body: expect.stringContaining("is unusable") });
    }
    expect((await call(`${url}/api/assistant`)).json().token).toBeNull();
  });

  it("slows down an address that guesses, without locking out the right token or another address", async () => {
    const { url } = await bridgeForTest();
    const ask = (token: string, from?: string) =>
      call(`${url}/api/state`, { from, headers: { ...fromAfar, ...bearer(token) } });
    for (let guess = 0; guess < WRONG_TOKENS_A_MINUTE; guess++) expect((await ask("wrong")).status).toBe(401);
    expect(await ask("wrong")).toMatchObject({ status: 429, headers: { "retry-after": expect.any(String) } });
    expect((await signIn(url, "wrong")).status).toBe(429);
    expect((await ask(MCP_TOKEN)).status).toBe(200);
    expect((await ask("wrong", "127.0.0.3")).status).toBe(401);
  });
});

describe("a page of another origin", () => {
  it("can change nothing with what a browser lets it send", async () => {
    const { url, simulator } = await bridgeForTest();
    const send = async (headers: Call["headers"], body: Call["body"] = JSON.stringify(SWITCH_ON)) =>
      (await call(`${url}/api/controls/zone2.power`, { headers, body })).status;

    for (const type of ["text/plain", "text/plain; application/json", "application/x-www-form-urlencoded"]) {
      expect(await send({ "content-type": type })).toBe(415);
    }
    expect(await send({})).toBe(415);
    for (const site of ["cross-site", "same-site"]) expect(await send({ "sec-fetch-site": site }, SWITCH_ON)).toBe(403);
    for (const origin of ["http://site.example", "null"]) expect(await send({ origin }, SWITCH_ON)).toBe(403);
    expect(simulator.state.zone2.power).toBe(false);
  });

  it("gets no permission from CORS, and may not frame the page", async () => {
    const { url } = await bridgeForTest();
    const headers = { origin: "http://localhost:3000", "access-control-request-method": "POST" };
    const preflight = await call(`${url}/api/controls/zone2.power`, { method: "OPTIONS", headers });
    expect(Object.keys(preflight.headers).join()).not.toContain("access-control");
    const policy = (await call(url)).headers["content-security-policy"];
    expect(policy).toMatch(/default-src 'none'.*frame-ancestors 'self'/);
    expect(policy).not.toContain("unsafe");
  });
});
