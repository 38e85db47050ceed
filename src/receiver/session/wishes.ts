import { idOf, type Reply, type Request } from "../../protocol/commands.ts";

export const NEVER = Number.POSITIVE_INFINITY;

/** A query that is to be read, and by when. */
export class Wish {
  readonly query: Request;
  dueAt = NEVER;
  /** A new connection or a change calls for it, rather than the passing of time. */
  isCatchUp = false;
  /** Since when it has been refused or ignored. */
  failingSince: number | undefined;
  /** Its zone has just come on, so a refusal may not be the last word. */
  followsWake = false;
  /** A spell of reading it more often than it is polled. */
  watch: { everyMs: number; until: number } | undefined;
  /** For a caller that needs the reply. `isPatient` gives that reply the full time. */
  caller: { resolve(reply: Reply | undefined): void; isPatient: boolean } | undefined;

  constructor(query: Request) {
    this.query = query;
  }

  /** A second wish for a query can only bring it forward. */
  by(time: number): this {
    this.dueAt = Math.min(this.dueAt, time);
    return this;
  }

  catchUp(time: number): this {
    this.isCatchUp = true;
    return this.by(time);
  }
}

/** One wish to a query, so there are never more of them than the table has queries. */
export class Wishes extends Map<string, Wish> {
  for(query: Request): Wish {
    const wish = this.get(idOf(query)) ?? new Wish(query);
    this.set(idOf(query), wish);
    return wish;
  }
}

/**
 * The first time after `now` in a query's own slot. Queries with the same period have different slots, so that they are
 * spread over it and never come as a burst.
 */
export function nextSlot(now: number, periodMs: number, slot: number): number {
  if (periodMs === NEVER) return NEVER;
  const offsetMs = slot * periodMs;
  return (Math.floor((now - offsetMs) / periodMs) + 1) * periodMs + offsetMs;
}
