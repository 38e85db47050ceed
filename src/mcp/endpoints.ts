// The daemon loads this file, and with it the SDK, at the first MCP request.

import type { IncomingMessage, ServerResponse } from "node:http";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler } from "@modelcontextprotocol/server";
import type { Logger } from "pino";
import type { HomeAssistant } from "../home-assistant/core/home-assistant.ts";
import type { Entities } from "../home-assistant/entities/entities.ts";
import type { Options } from "../options/settings.ts";
import type { Receiver } from "../receiver/receiver.ts";
import { dropNullArguments } from "./frame/arguments.ts";
import { cutOffDepths } from "./frame/limits.ts";
import { createServer } from "./frame/server.ts";
import type { Toolkit } from "./frame/tool.ts";
import { listenedUris, refusalOf, Watches } from "./frame/watches.ts";
import { receiverToolkit } from "./receiver/toolkit.ts";
import { ZoneNames } from "./receiver/zone-names.ts";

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
      dropNullArguments(body);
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

export interface EndpointsOptions {
  receiver: Receiver;
  homeAssistant: HomeAssistant | undefined;
  entities: Entities | undefined;
  level: Options["mcp_home_assistant"];
  log: Logger;
  callMs?: number | undefined;
}

/** One for each token. They share no stream, so the receiver's token hears nothing of Home Assistant. */
export async function createEndpoints({ receiver, homeAssistant, entities, level, log, callMs }: EndpointsOptions) {
  const ofReceiver = receiverToolkit(receiver, homeAssistant && entities && new ZoneNames(homeAssistant, entities));
  const all = [ofReceiver];
  if (homeAssistant && level !== "off") {
    all.push((await import("./home/toolkit.ts")).homeToolkit(homeAssistant, level, entities));
  }
  return { everything: createEndpoint(all, log, callMs), receiver: createEndpoint([ofReceiver], log, callMs) };
}
