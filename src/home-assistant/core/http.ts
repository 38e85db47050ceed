import type { IncomingMessage } from "node:http";
import { CoreError, toCoreError } from "./errors.ts";
import { sendable } from "./sendable.ts";
import { starting } from "./socket.ts";

// Not an `import`, to save memory: that would read every export of node:http, and reading its `WebSocket` export loads
// all of the built-in fetch.
const { request: httpRequest } = process.getBuiltinModule("node:http");

const LARGEST_BODY = 16 * 1024 * 1024;
const LONGEST_ERROR_TEXT = 500;

export interface HttpCall {
  method: "GET" | "POST" | "DELETE";
  url: string;
  token: string;
  body?: unknown;
  signal: AbortSignal;
}

export interface HttpResult {
  contentType: string;
  bytes: Buffer;
}

/**
 * Makes one HTTP request, and rejects with a CoreError. It uses node:http because the built-in fetch costs about 10 MiB
 * of memory as soon as it is touched.
 */
export async function callHttp({ method, url, token, body, signal }: HttpCall): Promise<HttpResult> {
  const request = url.startsWith("https:") ? (await import("node:https")).request : httpRequest;
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  const json = body === undefined ? undefined : JSON.stringify(sendable(body));
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      // Each call gets a new socket (`agent: false`). A reused one may just have been closed by the other side, and not
      // every call is safe to send again.
      request(url, { method, headers, signal, agent: false }, resolve).on("error", reject).end(json);
    });
    const bytes = await readBody(response);
    const status = response.statusCode ?? 0;
    if (status === 502) throw starting();
    if (status >= 300) throw new CoreError(`http_${status}`, errorText(bytes) || `HTTP status ${status}`);
    return { contentType: response.headers["content-type"] ?? "", bytes };
  } catch (error) {
    throw toCoreError(error);
  }
}

export function jsonOf({ bytes }: HttpResult): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new CoreError(
      "unreachable",
      "Home Assistant's answer is not JSON. Check that no proxy answers in its place.",
    );
  }
}

async function readBody(response: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response) {
    length += chunk.length;
    if (length > LARGEST_BODY) throw new CoreError("too_large", "Home Assistant's answer is too large. Ask for less.");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function errorText(bytes: Buffer): string {
  const text = bytes.toString();
  try {
    return String(JSON.parse(text).message ?? text).slice(0, LONGEST_ERROR_TEXT);
  } catch {
    return text.slice(0, LONGEST_ERROR_TEXT);
  }
}
