export interface BackoffTiming {
  firstRetryMs: number;
  longestRetryMs: number;
  /** A connection that lasted this long was a good one. */
  steadyMs: number;
}

export class Backoff {
  readonly #timing: BackoffTiming;
  #lastMs: number | undefined;

  constructor(timing: BackoffTiming) {
    this.#timing = timing;
  }

  /**
   * The pause before the next try, after a connection that lasted `lastedMs` (0 if none was made).
   * Only one that lasted starts the pauses afresh: a peer that accepts and then closes is not hammered.
   */
  next(lastedMs: number): number {
    const { firstRetryMs, longestRetryMs, steadyMs } = this.#timing;
    if (lastedMs >= steadyMs) this.#lastMs = undefined;
    if (this.#lastMs === undefined && lastedMs > 0) this.#lastMs = 0;
    else this.#lastMs = Math.min(longestRetryMs, Math.max(firstRetryMs, 2 * (this.#lastMs ?? 0)));
    return this.#lastMs;
  }
}
