/** A pause that others can cut short. */
export class Alarm {
  readonly #sleepers = new Set<() => void>();

  /** Resolves after `ms`, at the next `ring`, or when `signal` aborts. */
  wait(ms: number, signal?: AbortSignal): Promise<void> {
    if (signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        signal?.removeEventListener("abort", wake);
        this.#sleepers.delete(wake);
        resolve();
      };
      const timer = Number.isFinite(ms) ? setTimeout(wake, Math.max(0, ms)) : undefined;
      signal?.addEventListener("abort", wake);
      this.#sleepers.add(wake);
    });
  }

  ring(): void {
    for (const wake of this.#sleepers) wake();
  }
}

/** Ends early, and without an error, when `signal` aborts. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Alarm().wait(ms, signal);
}

export function aborted(signal: AbortSignal): Promise<void> {
  return pause(Number.POSITIVE_INFINITY, signal);
}

/**
 * Calls `listener` when `signal` aborts, or at once if it has, unless `until` aborts first. The `signal` option of
 * addEventListener would not do: Node holds that weakly, and after a garbage collection the listener may stay for good.
 */
export function onAbort(signal: AbortSignal, listener: () => void, until?: AbortSignal): void {
  if (until?.aborted) return;
  if (signal.aborted) {
    listener();
    return;
  }
  signal.addEventListener("abort", listener, { once: true });
  until?.addEventListener("abort", () => signal.removeEventListener("abort", listener), { once: true });
}
