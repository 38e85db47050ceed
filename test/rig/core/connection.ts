import { WebSocket } from "ws";
import { waitFor, withDeadline } from "../wait.ts";

/** Longer than the longest action that waits for the receiver, and than a restart of Core. */
export const REPLY_TIMEOUT_MS = 90_000;
const RECONNECT_DELAY_MS = 100;

export interface Message {
  type: string;
  [field: string]: unknown;
}

export interface CoreAddress {
  url: string;
  token: string;
}

/** Core's refusal of a command, in its own words. */
export class CoreError extends Error {
  readonly code: string;

  constructor({ code, message }: { code: string; message: string }) {
    super(message);
    this.code = code;
  }
}

type Incoming =
  | { type: "auth_required" | "auth_ok" }
  | { type: "auth_invalid"; message: string }
  | { type: "event"; id: number; event: unknown }
  | { type: "result" | "pong"; id: number; result?: unknown; error?: { code: string; message: string } };

interface Subscription {
  id: number;
  message: Message;
  callback(event: unknown): void;
}

/** Core's WebSocket API, sharing no code with the daemon's client. It reconnects and resubscribes until closed. */
export class CoreConnection {
  readonly #core: CoreAddress;
  readonly #pending = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  readonly #subscriptions = new Set<Subscription>();
  #socket: WebSocket;
  #authenticated = false;
  #endedBy: Error | undefined;
  #lastId = 0;

  constructor(core: CoreAddress) {
    this.#core = core;
    this.#socket = this.#dial();
  }

  /** Waits for Core if it is restarting, and returns the command's result. */
  async send<Result = unknown>(message: Message): Promise<Result> {
    await this.#untilAuthenticated();
    return (await this.#request(++this.#lastId, message)) as Result;
  }

  /** Resolves once Core has accepted the subscription, with a function that ends it. */
  async subscribe<Event = unknown>(message: Message, callback: (event: Event) => void): Promise<() => Promise<void>> {
    await this.#untilAuthenticated();
    const subscription: Subscription = { id: ++this.#lastId, message, callback };
    this.#subscriptions.add(subscription);
    await this.#request(subscription.id, message).catch((error: unknown) => {
      this.#subscriptions.delete(subscription);
      throw error;
    });
    return async () => {
      if (!this.#subscriptions.delete(subscription) || !this.#authenticated) return;
      // It can only fail when the subscription is gone already.
      await this.send({ type: "unsubscribe_events", subscription: subscription.id }).catch(() => {});
    };
  }

  close(): void {
    this.#endedBy = new Error("The test client has been closed");
    this.#authenticated = false;
    this.#socket.terminate();
  }

  async #untilAuthenticated(): Promise<void> {
    if (this.#authenticated) return;
    await waitFor(() => this.#authenticated || this.#endedBy, {
      timeoutMs: REPLY_TIMEOUT_MS,
      what: `a connection to ${this.#core.url}`,
    });
    if (this.#endedBy) throw this.#endedBy;
  }

  #request(id: number, message: Message): Promise<unknown> {
    const reply = new Promise((resolve, reject) => this.#pending.set(id, { resolve, reject }));
    this.#socket.send(JSON.stringify({ ...message, id }));
    return withDeadline(reply, { timeoutMs: REPLY_TIMEOUT_MS, what: `Core to answer ${message.type}` }).finally(() =>
      this.#pending.delete(id),
    );
  }

  #dial(): WebSocket {
    return new WebSocket(`${this.#core.url.replace(/^http/, "ws")}/api/websocket`)
      .on("message", (data) => this.#receive(JSON.parse(String(data))))
      .on("error", () => {}) // "close" follows.
      .on("close", () => this.#reconnect());
  }

  #reconnect(): void {
    this.#authenticated = false;
    for (const { reject } of this.#pending.values()) reject(new Error("The connection to Core closed"));
    setTimeout(() => {
      if (!this.#endedBy) this.#socket = this.#dial();
    }, RECONNECT_DELAY_MS).unref();
  }

  #resubscribe(subscription: Subscription): void {
    subscription.id = ++this.#lastId;
    this.#request(subscription.id, subscription.message).catch((error: unknown) => {
      // A Core that is still starting may not know the command yet: start over.
      if (error instanceof CoreError) this.#socket.terminate();
    });
  }

  #receive(message: Incoming): void {
    switch (message.type) {
      case "auth_required":
        this.#socket.send(JSON.stringify({ type: "auth", access_token: this.#core.token }));
        break;
      case "auth_invalid":
        this.#endedBy = new Error(message.message);
        break;
      case "auth_ok":
        this.#authenticated = true;
        for (const subscription of this.#subscriptions) this.#resubscribe(subscription);
        break;
      case "event":
        for (const { id, callback } of this.#subscriptions) if (id === message.id) callback(message.event);
        break;
      default:
        if (message.error) this.#pending.get(message.id)?.reject(new CoreError(message.error));
        else this.#pending.get(message.id)?.resolve(message.result);
    }
  }
}
