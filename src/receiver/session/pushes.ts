/**
 * Decides whether the receiver reports changes made on its remote by itself. The replies to another client look just
 * like pushes, so a change that only polling found counts against it, until that very control is pushed.
 */
export class PushEvidence {
  hasPushed = false;

  /** How long after a poll has found a change its push may still come. */
  readonly #graceMs: number;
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
    if (!this.#missedAt.has(key)) this.#missedAt.set(key, performance.now());
  }

  /** An unasked frame with no news is a push that a poll overtook, unless this port sends such frames at any time. */
  repeated(key: string): void {
    const sinceMissMs = performance.now() - (this.#missedAt.get(key) ?? Number.NEGATIVE_INFINITY);
    this.#repeatsAnyway ||= sinceMissMs >= this.#graceMs;
    if (!this.#repeatsAnyway) this.#missedAt.delete(key);
  }
}
