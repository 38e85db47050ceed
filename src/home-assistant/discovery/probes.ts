import type { Receiver } from "../../receiver/receiver.ts";
import { Backoff, type BackoffTiming } from "../../support/backoff.ts";
import type { Identity } from "./amplifiers.ts";

export interface Target {
  udn: string;
  hostname: string;
}

interface ProbeResult {
  /** Undefined when it did not answer. */
  identity: Identity | undefined;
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
    const result = this.#results.get(keyOf(target));
    return result && result.identity !== undefined;
  }

  identity(target: Target): Identity | undefined {
    return this.#results.get(keyOf(target))?.identity;
  }

  /** 0 when it is due, and infinite when it has answered. */
  msUntilDue(target: Target): number {
    return Math.max(0, (this.#results.get(keyOf(target))?.retryAt ?? 0) - performance.now());
  }

  async probe(target: Target, signal: AbortSignal): Promise<void> {
    const identity = await this.#receiver.probe({ hostname: target.hostname }, signal);
    if (signal.aborted) return;
    const backoff = this.#results.get(keyOf(target))?.backoff ?? new Backoff(this.#timing);
    const retryAt = identity ? Number.POSITIVE_INFINITY : performance.now() + backoff.next(0);
    this.#results.set(keyOf(target), { identity, retryAt, backoff });
  }

  keepOnly(targets: Target[]): void {
    const keys = new Set(targets.map(keyOf));
    for (const key of this.#results.keys()) if (!keys.has(key)) this.#results.delete(key);
  }
}
