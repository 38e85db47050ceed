import type { Control } from "../../../receiver/receiver.ts";
import { pause } from "../../../support/alarm.ts";
import { isWithin } from "./catalogue.ts";
import type { ProviderOptions } from "./provider.ts";

/**
 * The pause before a write is tried again. Without it, two daemons on one Home Assistant would overwrite each other's
 * feeds at full speed.
 */
const RETRY_MS = 250;
/**
 * The longest that values are held back after connecting (see `holdsBack`). A receiver that is booting takes much
 * longer to answer everything, and the values that it has given must show meanwhile.
 */
const LONGEST_HOLD_MS = 5_000;

/**
 * Writes the receiver's values to Core, one write at a time. Only changes are written, since each one adds a row to the
 * user's database.
 */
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

  /**
   * Resolves once Core shows the current values. With `complete`, it also waits for those that are held back: until
   * then their entities are unavailable, and Core would skip an automation's next step on them.
   */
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
   * Whether to delay a group of values because a newly connected receiver is still being read. Publishing them one by
   * one would put each step into the user's logbook. `name` identifies the group, and `includes` picks its controls.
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
    // No event tells us when the last read has ended, so we check again shortly.
    if (isHeld) this.publishSoon();
    this.#isHoldingBack ||= isHeld;
    return isHeld;
  }

  /** Queues a write behind the one under way. All changes that come meanwhile share that one queued write. */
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
