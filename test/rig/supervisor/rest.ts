import { once } from "node:events";
import { type IncomingHttpHeaders, type IncomingMessage, request, type ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";

const TIMEOUT_MS = 300_000;
const REQUEST_HEADERS = [
  "content-type",
  "accept",
  "last-event-id",
  "mcp-session-id",
  "mcp-protocol-version",
  "x-speech-content",
];
const RESPONSE_HEADERS = ["content-type", "cache-control", "mcp-session-id"];

export interface CoreCall {
  socketPath: string;
  method: string;
  path: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** Passes one REST call to Core and its answer back, with only the headers that the Supervisor lets through. */
export async function forwardToCore({ headers, body, ...target }: CoreCall, response: ServerResponse): Promise<void> {
  const call = request({
    ...target,
    headers: { ...pick(headers, REQUEST_HEADERS), "content-length": body.length },
    agent: false,
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  call.on("error", () => {}); // Once the answer has begun, reading it fails too.
  const [answer] = (await once(call.end(body), "response")) as [IncomingMessage];
  const writeHead = () => response.writeHead(answer.statusCode ?? 502, pick(answer.headers, RESPONSE_HEADERS));

  if (answer.headers["content-type"]?.startsWith("text/event-stream")) {
    writeHead().flushHeaders();
    await pipeline(answer, response);
  } else {
    const content = await buffer(answer);
    writeHead().end(content);
  }
}

function pick(headers: IncomingHttpHeaders, names: string[]): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => names.includes(name)));
}
