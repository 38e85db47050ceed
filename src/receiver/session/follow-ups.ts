import type { Zone } from "../../protocol/commands.ts";
import type { Timing } from "../link/timing.ts";

export interface FollowUp {
  /** What of the zone is read: its power, its basic values, or what it has not answered so far. */
  subject: "power" | "basics" | "withheld";
  zone: Zone;
}

interface Series extends FollowUp {
  nextAt: number;
  everyMs: number;
  until: number;
}

const ROUNDS_AFTER_WAKING = 3;

/** The reads that a change calls for in the time after it. They outlast a change of socket or port. */
export class FollowUps {
  wokeAt = Number.NEGATIVE_INFINITY;
  foundAt = Number.NEGATIVE_INFINITY;

  readonly #timing: Timing;
  readonly #series = new Map<string, Series>();
  #settledAt = Number.NEGATIVE_INFINITY;

  constructor(timing: Timing) {
    this.#timing = timing;
  }

  get nextAt(): number {
    return Math.min(...[...this.#series.values()].map(({ nextAt }) => nextAt));
  }

  /** Whether a change found now may have come along with a change of power. */
  get isSettling(): boolean {
    return performance.now() < this.#settledAt;
  }

  /** One zone may take the other along, at once or a moment later, and not say so. */
  powerChanged(zone: Zone): void {
    const { otherZoneMs, briefReplyMs } = this.#timing;
    this.#settledAt = performance.now() + 2 * otherZoneMs + briefReplyMs;
    this.#start({ subject: "power", zone: zone === "main" ? "zone2" : "main" }, otherZoneMs, 2 * otherZoneMs);
  }

  /** More than once, since the parts of a receiver need not wake together. */
  woke(zone: Zone): void {
    const { busyMs } = this.#timing;
    this.wokeAt = performance.now();
    this.#start({ subject: "withheld", zone }, busyMs / ROUNDS_AFTER_WAKING, busyMs);
  }

  /** Somebody is at the remote, and is likely to change more. */
  foundByPolling(zone: Zone): void {
    const { attentivePollMs, attentiveMs } = this.#timing;
    this.foundAt = performance.now();
    this.#start({ subject: "basics", zone }, attentivePollMs, attentiveMs);
  }

  /** The one that has been due for longest. */
  take(): FollowUp | undefined {
    const now = performance.now();
    const [first] = [...this.#series].toSorted(([, a], [, b]) => a.nextAt - b.nextAt);
    if (!first || first[1].nextAt > now) return undefined;
    const [key, series] = first;
    if (now >= series.until) this.#series.delete(key);
    series.nextAt = now + series.everyMs;
    return series;
  }

  clear(): void {
    this.#series.clear();
    this.wokeAt = Number.NEGATIVE_INFINITY;
  }

  #start(followUp: FollowUp, everyMs: number, forMs: number): void {
    const now = performance.now();
    const key = `${followUp.zone}.${followUp.subject}`;
    // A knob that keeps turning must not make each round start the next.
    const running = followUp.subject === "basics" ? this.#series.get(key) : undefined;
    this.#series.set(key, { ...followUp, everyMs, nextAt: running?.nextAt ?? now, until: now + forMs });
  }
}
