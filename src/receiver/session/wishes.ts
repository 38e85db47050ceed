import { idOf, type Reply, type Request } from "../../protocol/commands.ts";
import { NEVER, type Poll } from "./read-plan.ts";

/** A query that is to be read, and by when. */
export class ReadWish {
  readonly query: Request;
  dueAt = NEVER;
  /** Set while the query has an answer, and so is kept fresh. */
  poll: Poll | undefined;
  /** A new connection or a change calls for it, rather than the passing of time. */
  isCatchUp = false;
  /** It goes ahead of wishes that have been due for longer, at every other turn. */
  isPressing = false;
  /** Since when it has been refused or ignored. */
  failingSince: number | undefined;
  /** Its zone has just come on, so a refusal may not be the last word. */
  followsWake = false;
  /** For a caller that needs the reply. `isPatient` gives that reply the full time. */
  caller: { resolve(reply: Reply | undefined): void; isPatient: boolean } | undefined;

  /** A spell of reading it more often than it is polled. */
  #watch = { everyMs: 0, until: Number.NEGATIVE_INFINITY };

  constructor(query: Request) {
    this.query = query;
  }

  /** A second wish for a query can only bring it forward. */
  by(time: number): this {
    this.dueAt = Math.min(this.dueAt, time);
    return this;
  }

  /** Asks afresh, however often it has failed before. */
  catchUp(time: number): this {
    this.isCatchUp = true;
    this.failingSince = undefined;
    return this.by(time);
  }

  watch(everyMs: number, forMs: number): this {
    this.#watch = { everyMs, until: performance.now() + forMs };
    return this.by(performance.now() + everyMs);
  }

  /** Wishes for the next poll. Each query has its own slot within its period, so polls never come as a burst. */
  renew(askedAt = performance.now()): void {
    const { everyMs, until } = this.#watch;
    if (askedAt + everyMs <= until) this.by(askedAt + everyMs);
    if (!this.poll || this.poll.periodMs === NEVER) return;
    const { periodMs, slotMs } = this.poll;
    this.by((Math.floor((performance.now() - slotMs) / periodMs) + 1) * periodMs + slotMs);
  }

  /** Ends what was wished so far, and gives a caller no reply. */
  clear(): void {
    this.caller?.resolve(undefined);
    this.caller = this.poll = this.failingSince = undefined;
    this.isCatchUp = this.followsWake = false;
    this.dueAt = NEVER;
  }
}

/** One wish to a query, so there are never more of them than the table has queries. */
export class ReadWishes extends Map<string, ReadWish> {
  for(query: Request): ReadWish {
    const wish = this.get(idOf(query)) ?? new ReadWish(query);
    this.set(idOf(query), wish);
    return wish;
  }
}
