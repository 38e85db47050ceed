import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import type { Update } from "../../src/page/server/api.ts";
import { temporaryDirectory } from "../rig/process.ts";
import { startSupervisor } from "../rig/supervisor/supervisor.ts";

/** Addresses of loopback stand in for the machines on a network. */
export const INGRESS_PEER = "127.0.0.2";

export interface Call {
  /** The address that it comes from. */
  from?: string;
  method?: string;
  headers?: Record<string, string>;
  /** An object is sent as JSON. Either makes it a POST. */
  body?: object | string;
}

export async function open(url: string, { from, method, headers, body }: Call = {}): Promise<IncomingMessage> {
  const isJson = typeof body === "object";
  const outgoing = request(url, {
    method: method ?? (body === undefined ? "GET" : "POST"),
    headers: { ...(isJson && { "content-type": "application/json" }), ...headers },
    localAddress: from,
    agent: false,
  });
  onTestFinished(() => void outgoing.destroy());
  const [response] = await once(outgoing.end(isJson ? JSON.stringify(body) : body), "response");
  return response;
}

export async function call(url: string, options?: Call) {
  const response = await open(url, options);
  const body = await text(response);
  return { status: response.statusCode, headers: response.headers, body, json: () => JSON.parse(body) };
}

/** The event stream, read as it comes. */
export async function listen(bridgeUrl: string, options?: Call) {
  const response = await open(`${bridgeUrl}/api/events`, options);
  const updates: Update[] = [];
  createInterface({ input: response })
    .on("line", (line) => line.startsWith("data: ") && updates.push(JSON.parse(line.slice("data: ".length))))
    .on("error", () => {});
  return { response, updates, states: () => updates.flatMap(({ state }) => state ?? []) };
}

/** A Supervisor whose Core is down, and the bridge's access to it. */
export async function loneSupervisor(host = INGRESS_PEER) {
  const core = { socketPath: join(temporaryDirectory("core").path, "none"), version: "" };
  const supervisor = await startSupervisor(core, { host });
  onTestFinished(() => supervisor.stop());
  return { supervisor, homeAssistant: { kind: "supervisor", url: supervisor.url, token: supervisor.token } as const };
}
