import type { ServerResponse } from "node:http";
import type { Logger } from "pino";
import type { PageState, Update } from "./api.ts";
import { now, type View } from "./view.ts";

export const MOST_STREAMS = 32;
const COALESCE_MS = 50;
/** The page starts to doubt after two of these. */
const HEARTBEAT_MS = 2000;
const STUCK_MS = 10_000;

interface Client {
  readonly response: ServerResponse;
  /** The JSON of the last state, and of the last counters, that it was sent. */
  state?: string;
  counters?: string;
  seq: number;
  readAt: number;
}

type Source = Pick<View, "state" | "traffic" | "refresh" | "watch">;

/** The open pages' event streams. With none open, there is no timer and no listener. */
export class Streams {
  readonly #source: Source;
  readonly #log: Logger;
  readonly #stuckMs: number;
  readonly #clients = new Set<Client>();
  #stopWatching: (() => void) | undefined;
  #heartbeat: NodeJS.Timeout | undefined;
  #due: NodeJS.Timeout | undefined;
  #hasWarned = false;

  constructor(source: Source, log: Logger, stuckMs = STUCK_MS) {
    this.#source = source;
    this.#log = log;
    this.#stuckMs = stuckMs;
  }

  get isFull(): boolean {
    return this.#clients.size >= MOST_STREAMS;
  }

  add(response: ServerResponse): void {
    // It may have gone while the gate was deciding, and then there will be no "close".
    if (response.destroyed) return;
    if (this.#clients.size === 0) this.#startUpdates();
    const client = { response, seq: 0, readAt: now() };
    this.#clients.add(client);
    response.on("close", () => {
      this.#clients.delete(client);
      if (this.#clients.size === 0) this.#stopUpdates();
    });
    this.#publish();
    this.#refresh();
  }

  /** An orderly end, which ingress does not log as an error. */
  close(): void {
    this.#stopUpdates();
    for (const { response } of this.#clients) response.end();
    this.#clients.clear();
  }

  #startUpdates(): void {
    this.#stopWatching = this.#source.watch(() => this.#publishSoon());
    this.#heartbeat = setInterval(() => {
      this.#publish({ isHeartbeat: true });
      this.#refresh();
    }, HEARTBEAT_MS);
  }

  #stopUpdates(): void {
    this.#stopWatching?.();
    clearInterval(this.#heartbeat);
    clearTimeout(this.#due);
    this.#due = undefined;
  }

  #refresh(): void {
    void this.#source.refresh().then(() => this.#clients.size > 0 && this.#publishSoon());
  }

  #publishSoon(): void {
    this.#due ??= setTimeout(() => {
      this.#due = undefined;
      this.#publish();
    }, COALESCE_MS);
  }

  #publish({ isHeartbeat = false } = {}): void {
    const state = this.#source.state();
    const stateJson = JSON.stringify(state);
    for (const client of this.#clients) {
      // Nothing is queued for a slow client: when it has caught up, it gets what is current then.
      if (client.response.writableNeedDrain) this.#dropIfStuck(client);
      else this.#send(client, stateJson === client.state ? undefined : state, stateJson, isHeartbeat);
    }
  }

  #send(client: Client, state: PageState | undefined, stateJson: string, isHeartbeat: boolean): void {
    const traffic = this.#source.traffic(client.seq);
    const counters = JSON.stringify(traffic.counters);
    const isNews = traffic.frames.length > 0 || counters !== client.counters;
    const update: Update = { at: now(), state, traffic: isNews ? traffic : undefined };
    const seq = traffic.frames.at(-1)?.seq ?? client.seq;
    Object.assign(client, { state: stateJson, counters, seq, readAt: update.at });
    if (state || isNews || isHeartbeat) client.response.write(`data: ${JSON.stringify(update)}\n\n`);
  }

  #dropIfStuck(client: Client): void {
    if (now() - client.readAt < this.#stuckMs) return;
    this.#log[this.#hasWarned ? "debug" : "warn"]("Closed the live updates of a page that does not read them.");
    this.#hasWarned = true;
    client.response.destroy();
  }
}
