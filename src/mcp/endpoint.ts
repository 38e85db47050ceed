import type { IncomingMessage, ServerResponse } from "node:http";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler } from "@modelcontextprotocol/server";
import type { Logger } from "pino";
import { cutOffDepths } from "./frame/limits.ts";
import { createServer } from "./frame/server.ts";
import type { Toolkit } from "./frame/toolkit.ts";
import { listenedUris, refusalOf, Watches } from "./frame/watches.ts";

const MOST_LISTENERS = 64;

/** MCP over HTTP. It checks nobody's token. */
export interface Endpoint {
  serve(request: IncomingMessage, response: ServerResponse, body: unknown): Promise<void>;
  /** Tells those who listen that it is over. */
  close(): Promise<void>;
}

export function createEndpoint(toolkits: readonly Toolkit[], log: Logger, callMs?: number): Endpoint {
  const onerror = (err: Error) => log.debug({ err }, "An MCP request was not served");
  const handler = createMcpHandler(({ era }) => createServer(toolkits, { log, callMs, subscribe: era === "modern" }), {
    onerror,
    maxSubscriptions: MOST_LISTENERS,
  });
  const handle = toNodeHandler(handler, { onerror });
  const watches = new Watches(toolkits, (uri) => handler.notify.resourceUpdated(uri));

  return {
    async serve(request, response, body) {
      cutOffDepths(body);
      let release: () => void;
      try {
        release = watches.hold(listenedUris(body));
      } catch (error) {
        const refusal = JSON.stringify(refusalOf(body, error));
        return void response.writeHead(200, { "content-type": "application/json" }).end(refusal);
      }
      // A request to listen lasts for as long as its client listens.
      await handle(request, response, body).finally(release);
    },
    close: () => handler.close(),
  };
}
