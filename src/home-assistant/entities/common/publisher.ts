import type { Control } from "../../../receiver/receiver.ts";
import { pause } from "../../../support/alarm.ts";
import { isWithin } from "./catalogue.ts";
import type { ProviderOptions } from "./provider.ts";

/** Keeps two daemons on one Home Assistant from rewriting a feed at full speed. */
const RETRY_MS = 250;
/** A receiver that is waking takes much longer, and what it has said so far must show meanwhile. */
const LONGEST_HOLD_MS = 5_000;

/** Writes what the receiver said to Core, one write at a time and only on change: each is a row in the database. */
export abstract class Publisher {
  readonly #options: ProviderOptions;
  readonly #released = new Set<string>();
  #connectedAt: number | undefined;
  #isHoldingBack = false;
  #isStopped = false;
  #isFailing = false;
  #writing: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(options: ProviderOptions) {
    this.#options = options;
  }

  /** Resolves once Core shows what is known now. Core would skip an automation's next step on what is held back. */
  async publish(complete = false): Promise<void> {
    await this.#write();
    while (complete && this.#isHoldingBack) await pause(RETRY_MS).then(() => this.#write());
  }

  stop(): void {
    this.#isStopped = true;
  }

  protected abstract writeChanges(): Promise<void>;

  protected publishSoon(): void {
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      void this.publish();
    }, RETRY_MS).unref();
  }

  /**
   * Holds values back while a receiver that has just come is read: each would be a line in the user's logbook.
   * `includes` picks the controls that are shown together under that name.
   */
  protected holdsBack(name: string, includes: (control: Control) => boolean): boolean {
    const { receiver, level } = this.#options;
    if (!receiver.status.connected) {
      this.#connectedAt = undefined;
      this.#released.clear();
      return false;
    }
    this.#connectedAt ??= performance.now();
    if (this.#released.has(name)) return false;
    const isOver = receiver.isUpToDate || performance.now() - this.#connectedAt >= LONGEST_HOLD_MS;
    const isHeld = !isOver && receiver.unread.some((control) => includes(control) && isWithin(level, { control }));
    if (!isHeld) this.#released.add(name);
    // The receiver does not announce that it has been asked everything.
    if (isHeld) this.publishSoon();
    this.#isHoldingBack ||= isHeld;
    return isHeld;
  }

  /** Changes that come during a write share the next one. */
  #write(): Promise<void> {
    this.#next ??= this.#writing.then(() => {
      this.#next = undefined;
      this.#isHoldingBack = false;
      if (!this.#isStopped && !this.#options.session.ended.aborted) this.#writing = this.#writeOrRetry();
      return this.#writing;
    });
    return this.#next;
  }

  /** Never rejects, since every later write waits for this one. */
  async #writeOrRetry(): Promise<void> {
    try {
      await this.writeChanges();
      this.#isFailing = false;
    } catch (err) {
      this.#options.log[this.#isFailing ? "debug" : "error"]({ err }, "Could not publish the states, and keeps trying");
      this.#isFailing = true;
      this.publishSoon();
    }
  }
}
