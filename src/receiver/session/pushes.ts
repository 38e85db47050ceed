/**
 * Decides whether one port reports changes made on the remote by itself. The replies to another client look just like
 * pushes, so a change that only polling found counts against the port, until that very control is pushed.
 */
export class PushEvidence {
  hasPushed = false;
  /** When polling last found a change. */
  foundAt = Number.NEGATIVE_INFINITY;

  /** How long after a poll has found a change its push may still come. */
  readonly #graceMs: number;
  /** By control, when polling found a change that was not pushed. */
  readonly #missedAt = new Map<string, number>();
  #repeatsAnyway = false;

  constructor(graceMs: number) {
    this.#graceMs = graceMs;
  }

  /** Undefined until a change has been seen either way. */
  get pushes(): boolean | undefined {
    return this.#missedAt.size > 0 ? false : this.hasPushed || undefined;
  }

  /** Whether a change was missed, and its push can no longer come. */
  get hasMissed(): boolean {
    return [...this.#missedAt.values()].some((at) => performance.now() - at >= this.#graceMs);
  }

  pushed(key: string): void {
    this.hasPushed = true;
    this.#missedAt.delete(key);
  }

  foundByPolling(key: string): void {
    this.foundAt = performance.now();
    if (!this.#missedAt.has(key)) this.#missedAt.set(key, this.foundAt);
  }

  /**
   * An unasked frame repeated a known value. Just after a poll found that value, this is its push, which the poll
   * overtook. A port that repeats values at other times too proves nothing by it.
   */
  repeated(key: string): void {
    const sinceMissMs = performance.now() - (this.#missedAt.get(key) ?? Number.NEGATIVE_INFINITY);
    this.#repeatsAnyway ||= sinceMissMs >= this.#graceMs;
    if (!this.#repeatsAnyway) this.#missedAt.delete(key);
  }
}
