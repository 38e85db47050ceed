/**
 * Decides whether the receiver reports changes made on its remote by itself. The replies to another client look just
 * like pushes, so a change that only polling found counts against it, until that very control is pushed.
 */
export class PushEvidence {
  #seen = false;
  readonly #missed = new Set<string>();

  /** Undefined until a change has been seen either way. */
  get pushes(): boolean | undefined {
    return this.#missed.size > 0 ? false : this.#seen || undefined;
  }

  pushed(key: string): void {
    this.#seen = true;
    this.#missed.delete(key);
  }

  foundByPolling(key: string): void {
    this.#missed.add(key);
  }
}
