// The referee's own record of what was asked for, and of what the person in the room did.

import type { Value } from "./units.ts";

export interface Wish {
  key: string;
  /** Undefined for steps. */
  value?: Value;
  steps?: number;
  /** Wishes that were made together have the same. */
  order: number;
  askedAt: number;
  /** It is a part of a call of `set_zone`, which ends only as a whole. */
  isPart: boolean;
  endedAt?: number;
  error?: string;
  /** The engine has shown a change on the remote that came after it. */
  isOverruled?: boolean;
  /** When something was first written for its control after it was made. */
  writtenAt?: number;
}

export interface Touch {
  key: string;
  value: Value;
  order: number;
  at: number;
  /** When the engine showed it, if it could not have taken it for anything else. */
  noticedAt?: number;
}

const REMEMBERED_MS = 60_000;

export const isOpen = ({ endedAt }: Wish) => endedAt === undefined;

/** One that was refused on the spot never became a wish, and replaces nothing. */
const counts = ({ error, askedAt, endedAt }: Wish) => error === undefined || endedAt !== askedAt;

export class Wishes {
  all: Wish[] = [];
  touches: Touch[] = [];
  writes: { key: string; value: Value; at: number }[] = [];
  readonly open = new Set<Wish>();
  /** What the remote last changed without a push that could be told as one. The engine finds that only by a read. */
  readonly unpushed = new Set<string>();
  #order = 0;

  nextOrder(): number {
    return ++this.#order;
  }

  of(key: string): Wish[] {
    return this.all.filter((wish) => wish.key === key && counts(wish));
  }

  /** The newest value that was asked for, and the steps that followed it. */
  newest(key: string): Wish[] {
    const wishes = this.of(key);
    return wishes.slice(
      Math.max(
        0,
        wishes.findLastIndex(({ steps }) => steps === undefined),
      ),
    );
  }

  lastTouch(key: string): Touch | undefined {
    return this.touches.findLast((touch) => touch.key === key);
  }

  /** Only while none is open. */
  forgetOld(): void {
    const since = performance.now() - REMEMBERED_MS;
    this.all = this.all.filter(({ askedAt }) => askedAt > since);
    this.touches = this.touches.filter(({ at }) => at > since);
    this.writes = this.writes.filter(({ at }) => at > since);
  }
}
