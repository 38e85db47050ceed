// `avr-bridge stdio`: the Home Assistant tools for a desktop client that starts us. No port, and no receiver.
import type { JSONRPCMessage, Server } from "@modelcontextprotocol/server";
import { StdioServerTransport, serveStdio } from "@modelcontextprotocol/server/stdio";
import type { Logger } from "pino";
import * as z from "zod";
import { HomeAssistant } from "../home-assistant/core/home-assistant.ts";
import type { StdioSettings } from "../options/settings.ts";
import { dropNullArguments } from "./frame/arguments.ts";
import { createServer } from "./frame/server.ts";
import { listenedUris, refusalOf, Watches } from "./frame/watches.ts";
import { homeToolkit } from "./home/toolkit.ts";

const cancellation = z.object({
  method: z.literal("notifications/cancelled"),
  params: z.object({ requestId: z.union([z.string(), z.number()]) }),
});

/** Serves until the client closes our input, or `stop` resolves. */
export async function runStdio({ access, level }: StdioSettings, log: Logger, stop: Promise<unknown>): Promise<void> {
  const homeAssistant = new HomeAssistant(access, log);
  const toolkits = [homeToolkit(homeAssistant, level)];
  const onerror = (err: unknown) => log.warn({ err }, "Could not exchange a message with the client");
  let server: Server | undefined;
  const watches = new Watches(toolkits, (uri) => void server?.sendResourceUpdated({ uri }).catch(onerror));

  /** By the id of a listen request, or before the 2026-07-28 revision by the URI subscribed to. */
  const holds = new Map<string | number, () => void>();
  const hold = (key: string | number, uris: string[]) => {
    const release = holds.get(key);
    if (uris.length > 0) holds.set(key, watches.hold(uris));
    else holds.delete(key);
    release?.();
    return {};
  };

  const transport = new ObservedTransport((message) => {
    dropNullArguments(message);
    if ("method" in message && "id" in message) hold(message.id, listenedUris(message));
    const cancelled = cancellation.safeParse(message).data;
    if (cancelled) hold(cancelled.params.requestId, []);
  });
  const makeServer = () => {
    server = createServer(toolkits, { log });
    server.setRequestHandler("resources/subscribe", ({ params: { uri } }) => hold(uri, [uri]));
    server.setRequestHandler("resources/unsubscribe", ({ params: { uri } }) => hold(uri, []));
    return server;
  };

  homeAssistant.start();
  const closed = new Promise<void>((resolve) => {
    transport.afterClose = resolve;
  });
  const serving = serveStdio(makeServer, { transport, onerror });
  await Promise.race([closed, stop]);
  await serving.close();
  homeAssistant.stop();
}

/** The SDK answers listen requests itself, so what they name can only be learnt on their way in. */
class ObservedTransport extends StdioServerTransport {
  afterClose = () => {};
  readonly #observe: (message: JSONRPCMessage) => void;

  constructor(observe: (message: JSONRPCMessage) => void) {
    super();
    this.#observe = observe;
  }

  override start(): Promise<void> {
    const deliver = this.onmessage;
    this.onmessage = (message) => {
      try {
        this.#observe(message);
      } catch (error) {
        return void this.send(refusalOf(message, error)).catch((failure) => this.onerror?.(failure));
      }
      deliver?.(message);
    };
    return super.start();
  }

  override async close(): Promise<void> {
    await super.close();
    this.afterClose();
  }
}
