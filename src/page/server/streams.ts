import type { ServerResponse } from "node:http";
import type { Logger } from "pino";
import type { PanelState, Update } from "./api.ts";
import { now, type View } from "./view.ts";

export const MOST_STREAMS = 32;
const COALESCE_MS = 50;
/** The page starts to doubt after two of these. */
const HEARTBEAT_MS = 2000;
const STUCK_MS = 10_000;

interface Reader {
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
  readonly #readers = new Set<Reader>();
  #stopWatching: (() => void) | undefined;
  #heartbeat: NodeJS.Timeout | undefined;
  #due: NodeJS.Timeout | undefined;
  #complained = false;

  constructor(source: Source, log: Logger, stuckMs = STUCK_MS) {
    this.#source = source;
    this.#log = log;
    this.#stuckMs = stuckMs;
  }

  get isFull(): boolean {
    return this.#readers.size >= MOST_STREAMS;
  }

  add(response: ServerResponse): void {
    // It may have gone while the gate was deciding, and then there will be no "close".
    if (response.destroyed) return;
    if (this.#readers.size === 0) this.#wake();
    const reader = { response, seq: 0, readAt: now() };
    this.#readers.add(reader);
    response.on("close", () => {
      this.#readers.delete(reader);
      if (this.#readers.size === 0) this.#rest();
    });
    this.#publish();
    this.#refresh();
  }

  /** An orderly end, which ingress does not log as an error. */
  close(): void {
    this.#rest();
    for (const { response } of this.#readers) response.end();
    this.#readers.clear();
  }

  #wake(): void {
    this.#stopWatching = this.#source.watch(() => this.#publishSoon());
    this.#heartbeat = setInterval(() => {
      this.#publish({ evenNothing: true });
      this.#refresh();
    }, HEARTBEAT_MS);
  }

  #rest(): void {
    this.#stopWatching?.();
    clearInterval(this.#heartbeat);
    clearTimeout(this.#due);
    this.#due = undefined;
  }

  #refresh(): void {
    void this.#source.refresh().then(() => this.#readers.size > 0 && this.#publishSoon());
  }

  #publishSoon(): void {
    this.#due ??= setTimeout(() => {
      this.#due = undefined;
      this.#publish();
    }, COALESCE_MS);
  }

  #publish({ evenNothing = false } = {}): void {
    const state = this.#source.state();
    const stateJson = JSON.stringify(state);
    for (const reader of this.#readers) {
      // Nothing is queued for a slow reader: when it has caught up, it gets what is current then.
      if (reader.response.writableNeedDrain) this.#dropIfStuck(reader);
      else this.#send(reader, stateJson === reader.state ? undefined : state, stateJson, evenNothing);
    }
  }

  #send(reader: Reader, state: PanelState | undefined, stateJson: string, evenNothing: boolean): void {
    const traffic = this.#source.traffic(reader.seq);
    const counters = JSON.stringify(traffic.counters);
    const isNews = traffic.frames.length > 0 || counters !== reader.counters;
    const update: Update = { at: now(), state, traffic: isNews ? traffic : undefined };
    const seq = traffic.frames.at(-1)?.seq ?? reader.seq;
    Object.assign(reader, { state: stateJson, counters, seq, readAt: update.at });
    if (state || isNews || evenNothing) reader.response.write(`data: ${JSON.stringify(update)}\n\n`);
  }

  #dropIfStuck(reader: Reader): void {
    if (now() - reader.readAt < this.#stuckMs) return;
    this.#log[this.#complained ? "debug" : "warn"]("Closed the live updates of a page that does not read them.");
    this.#complained = true;
    reader.response.destroy();
  }
}
