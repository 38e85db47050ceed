import type { Receiver } from "../../receiver/receiver.ts";
import { Backoff, type BackoffTiming } from "../../support/backoff.ts";

export interface Target {
  udn: string;
  hostname: string;
}

interface ProbeResult {
  answered: boolean;
  retryAt: number;
  backoff: Backoff;
}

const keyOf = ({ udn, hostname }: Target) => `${hostname} ${udn}`;

/** Which candidates give a valid reply. One that did is left alone, and one that did not is tried ever more rarely. */
export class Probes {
  readonly #receiver: Receiver;
  readonly #timing: BackoffTiming;
  readonly #results = new Map<string, ProbeResult>();

  constructor(receiver: Receiver, timing: BackoffTiming) {
    this.#receiver = receiver;
    this.#timing = timing;
  }

  answered(target: Target): boolean | undefined {
    return this.#results.get(keyOf(target))?.answered;
  }

  /** 0 when it is due, and infinite when it has answered. */
  msUntilDue(target: Target): number {
    return Math.max(0, (this.#results.get(keyOf(target))?.retryAt ?? 0) - performance.now());
  }

  async probe(target: Target, signal: AbortSignal): Promise<void> {
    const answered = (await this.#receiver.probe({ hostname: target.hostname }, signal)) !== undefined;
    if (signal.aborted) return;
    const backoff = this.#results.get(keyOf(target))?.backoff ?? new Backoff(this.#timing);
    const retryAt = answered ? Number.POSITIVE_INFINITY : performance.now() + backoff.next(0);
    this.#results.set(keyOf(target), { answered, retryAt, backoff });
  }

  keepOnly(targets: Target[]): void {
    const keys = new Set(targets.map(keyOf));
    for (const key of this.#results.keys()) if (!keys.has(key)) this.#results.delete(key);
  }
}
