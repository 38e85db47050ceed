import type { Receiver } from "../../receiver/receiver.ts";
import { Backoff, type BackoffTiming } from "../../support/backoff.ts";

export interface Target {
  udn: string;
  hostname: string;
}

interface Verdict {
  answered: boolean;
  retryAt: number;
  backoff: Backoff;
}

const keyOf = ({ udn, hostname }: Target) => `${hostname} ${udn}`;

/** Which candidates give a valid reply. One that did is left alone, and one that did not is tried ever more rarely. */
export class Probes {
  readonly #receiver: Receiver;
  readonly #timing: BackoffTiming;
  readonly #verdicts = new Map<string, Verdict>();

  constructor(receiver: Receiver, timing: BackoffTiming) {
    this.#receiver = receiver;
    this.#timing = timing;
  }

  answered(target: Target): boolean | undefined {
    return this.#verdicts.get(keyOf(target))?.answered;
  }

  /** 0 when it is due, and infinite when it has answered. */
  msUntilDue(target: Target): number {
    return Math.max(0, (this.#verdicts.get(keyOf(target))?.retryAt ?? 0) - performance.now());
  }

  async probe(target: Target, signal: AbortSignal): Promise<boolean> {
    const answered = (await this.#receiver.probe({ hostname: target.hostname }, signal)) !== undefined;
    if (signal.aborted) return false;
    const backoff = this.#verdicts.get(keyOf(target))?.backoff ?? new Backoff(this.#timing);
    const retryAt = answered ? Number.POSITIVE_INFINITY : performance.now() + backoff.next(0);
    this.#verdicts.set(keyOf(target), { answered, retryAt, backoff });
    return answered;
  }

  keepOnly(targets: Target[]): void {
    const keys = new Set(targets.map(keyOf));
    for (const key of this.#verdicts.keys()) if (!keys.has(key)) this.#verdicts.delete(key);
  }
}
