import type { Control, Receiver } from "../../../receiver/receiver.ts";
import { isWithin, type Level } from "./catalogue.ts";

/** A receiver that is waking takes much longer, and what it has said so far must show meanwhile. */
const LONGEST_HOLD_MS = 5_000;

/** Holds values back while a receiver that has just come is read: each value would be a line in the user's logbook. */
export class FirstReading {
  readonly #receiver: Receiver;
  readonly #level: Level;
  readonly #released = new Set<string>();
  #since: number | undefined;

  constructor(receiver: Receiver, level: Level) {
    this.#receiver = receiver;
    this.#level = level;
  }

  /** `includes` picks the controls whose values are shown together under that name. */
  holdsBack(name: string, includes: (control: Control) => boolean): boolean {
    if (!this.#receiver.status.connected) {
      this.#since = undefined;
      this.#released.clear();
      return false;
    }
    this.#since ??= performance.now();
    if (this.#released.has(name)) return false;
    const isOver = this.#receiver.isUpToDate || performance.now() - this.#since >= LONGEST_HOLD_MS;
    const isAwaited = (control: Control) => includes(control) && isWithin(this.#level, { control });
    if (!isOver && this.#receiver.unread.some(isAwaited)) return true;
    this.#released.add(name);
    return false;
  }
}
