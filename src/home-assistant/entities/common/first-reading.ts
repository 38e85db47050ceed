import type { Receiver } from "../../../receiver/receiver.ts";
import { entitiesOf, isWithin, type Level } from "./catalogue.ts";

/** A receiver that is waking takes much longer, and what it has said so far must show meanwhile. */
const LONGEST_HOLD_MS = 5_000;

/** Holds a feed back while a receiver that has just come is read: each value would be a line in the user's logbook. */
export class FirstReading {
  readonly #receiver: Receiver;
  readonly #level: Level;
  readonly #released = new Set<string>();
  #since: number | undefined;

  constructor(receiver: Receiver, level: Level) {
    this.#receiver = receiver;
    this.#level = level;
  }

  holdsBack(feed: string): boolean {
    if (!this.#receiver.status.connected) {
      this.#since = undefined;
      this.#released.clear();
      return false;
    }
    this.#since ??= performance.now();
    if (this.#released.has(feed)) return false;
    const isOver = this.#receiver.isUpToDate || performance.now() - this.#since >= LONGEST_HOLD_MS;
    if (!isOver && this.#lacksValue(feed)) return true;
    this.#released.add(feed);
    return false;
  }

  /** A zone need not wait for the settings and the signal to be read. */
  #lacksValue(feed: string): boolean {
    return entitiesOf(this.#receiver.unread).some((entity) => entity.feed === feed && isWithin(this.#level, entity));
  }
}
