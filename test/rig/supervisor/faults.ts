import type { Message } from "../core/connection.ts";

/** A REST call or a WebSocket upgrade. */
export interface HttpRequest {
  kind: "rest" | "upgrade";
  /** `Date.now()` on arrival. */
  time: number;
  method: string;
  path: string;
  /** Parsed, if it is JSON. */
  body?: unknown;
}

export interface Command extends Message {
  id?: number;
}

export type ProxiedRequest = HttpRequest | { kind: "command"; time: number; message: Command };

/** The request waits for a listener that returns a promise. */
export type RequestListener = (request: ProxiedRequest) => unknown;

/** Switches that make the stand-in Supervisor misbehave. Each takes effect at once. */
export class Faults {
  /** REST calls and upgrades get 502, as while Core is starting. Open sockets stay open. */
  badGateway = false;
  /** `auth_ok`, and then the socket closes, as when Core goes away at that moment. */
  closeAfterAuth = false;
  /** The socket opens, and the token is never answered. */
  silentAuth = false;
  /** The right token gets `auth_invalid`. */
  authInvalid = false;
  /** Authenticated sockets stay open and pass nothing, in either direction. */
  blackhole = false;
  /** Authenticated sockets pass on Core's messages, and drop the add-on's. */
  dropsOurs = false;
  /** Commands of these types are answered with `refusalCode` and never reach Core. */
  refuseCommands: string[] = [];
  refusalCode = "unknown_command";

  readonly #listeners = new Set<RequestListener>();

  /** Calls the listener before each REST call or command is forwarded. Returns a function that removes it. */
  onRequest(listener: RequestListener): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async announce(request: ProxiedRequest): Promise<void> {
    for (const listener of this.#listeners) await listener(request);
  }

  /** Turns every fault off and removes the listeners. */
  reset(): void {
    Object.assign(this, new Faults());
    this.#listeners.clear();
  }
}
