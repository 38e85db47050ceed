/** Timers that can all be cancelled at once, so that a stopped simulator leaves nothing running. */
export class Timers {
  readonly #pending = new Set<NodeJS.Timeout>();

  /** Returns a function that cancels the timer. */
  after(delayMs: number, action: () => void): () => void {
    const timer = setTimeout(() => {
      this.#pending.delete(timer);
      action();
    }, delayMs);
    this.#pending.add(timer);
    return () => {
      clearTimeout(timer);
      this.#pending.delete(timer);
    };
  }

  cancelAll(): void {
    for (const timer of this.#pending) clearTimeout(timer);
    this.#pending.clear();
  }
}
