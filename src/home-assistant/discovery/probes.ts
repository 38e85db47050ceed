import type { Finding, Receiver } from "../../receiver/receiver.ts";
import { Backoff, type BackoffTiming } from "../../support/backoff.ts";

export interface Target {
  udn: string;
  hostname: string;
}

interface ProbeResult extends Finding {
  retryAt: number;
  backoff: Backoff;
}

const keyOf = ({ udn, hostname }: Target) => `${hostname} ${udn}`;

/**
 * Tracks which discovered devices answer in the receiver's protocol. One that has answered is not probed again, and one
 * that has not is retried at growing intervals.
 */
export class Probes {
  readonly #receiver: Receiver;
  readonly #timing: BackoffTiming;
  readonly #results = new Map<string, ProbeResult>();

  constructor(receiver: Receiver, timing: BackoffTiming) {
    this.#receiver = receiver;
    this.#timing = timing;
  }

  answered(target: Target): boolean | undefined {
    const result = this.#results.get(keyOf(target));
    return result && result.identity !== undefined;
  }

  finding(target: Target): Finding {
    return this.#results.get(keyOf(target)) ?? {};
  }

  /** The time until the target's next probe: 0 if it is due now, and infinite if the target has answered. */
  msUntilDue(target: Target): number {
    return Math.max(0, (this.#results.get(keyOf(target))?.retryAt ?? 0) - performance.now());
  }

  async probe(target: Target, signal: AbortSignal): Promise<void> {
    const { identity, foreign = this.finding(target).foreign } = await this.#receiver.probe(
      { hostname: target.hostname },
      signal,
    );
    if (signal.aborted) return;
    const backoff = this.#results.get(keyOf(target))?.backoff ?? new Backoff(this.#timing);
    const retryAt = identity ? Number.POSITIVE_INFINITY : performance.now() + backoff.next(0);
    this.#results.set(keyOf(target), { identity, foreign: identity ? undefined : foreign, retryAt, backoff });
  }

  keepOnly(targets: Target[]): void {
    const keys = new Set(targets.map(keyOf));
    for (const key of this.#results.keys()) if (!keys.has(key)) this.#results.delete(key);
  }
}
