import { type JSONRPCErrorResponse, ProtocolError } from "@modelcontextprotocol/server";
import * as z from "zod";
import { invalidParams, requireShortUri, type Toolkit } from "./tool.ts";

/** Each may be a subscription at Core, which drops a connection that has too many replies waiting. */
export const MOST_WATCHED = 500;

const listenRequest = z.object({
  method: z.literal("subscriptions/listen"),
  params: z.object({ notifications: z.object({ resourceSubscriptions: z.array(z.string()) }) }),
});

/** The URIs that a message asks to listen to. The SDK serves such requests itself, and does not say what they name. */
export function listenedUris(message: unknown): string[] {
  return listenRequest.safeParse(message).data?.params.notifications.resourceSubscriptions ?? [];
}

/** The answer to a request whose URIs could not be held. */
export function refusalOf(request: unknown, error: unknown): JSONRPCErrorResponse {
  if (!(error instanceof ProtocolError)) throw error;
  const { id } = request as Pick<JSONRPCErrorResponse, "id">;
  return { jsonrpc: "2.0", id, error: { code: error.code, message: error.message } };
}

/** Watches each URI once, however many listen to it, and only while somebody does. */
export class Watches {
  readonly #toolkits: readonly Toolkit[];
  readonly #notify: (uri: string) => void;
  readonly #watched = new Map<string, { listeners: number; stops: ((() => void) | undefined)[] }>();

  constructor(toolkits: readonly Toolkit[], notify: (uri: string) => void) {
    this.#toolkits = toolkits;
    this.#notify = notify;
  }

  /** Returns how to let go of them again. Throws a ProtocolError if they are too many or too long. */
  hold(uris: readonly string[]): () => void {
    uris.forEach(requireShortUri);
    const held = new Set(uris);
    if (new Set([...this.#watched.keys(), ...held]).size > MOST_WATCHED) {
      throw invalidParams(`At most ${MOST_WATCHED} resources can be listened to at a time. Name fewer.`);
    }
    for (const uri of held) {
      const watch = this.#watched.get(uri) ?? {
        listeners: 0,
        stops: this.#toolkits.map((toolkit) => toolkit.watch(uri, () => this.#notify(uri))),
      };
      watch.listeners += 1;
      this.#watched.set(uri, watch);
    }
    return () => {
      for (const uri of held) this.#release(uri);
      held.clear();
    };
  }

  #release(uri: string): void {
    const watch = this.#watched.get(uri);
    if (!watch || --watch.listeners > 0) return;
    this.#watched.delete(uri);
    for (const stop of watch.stops) stop?.();
  }
}
