import { evaluate } from "./registry.ts";
import type { CoreSession } from "./session.ts";

/** An event whose time is this near to ours has only just been fired. */
const RECENT_MS = 1_000;

/**
 * Tells how long ago Core fired an event. It may have lain in a socket while we or the Supervisor stood still.
 * Our clock may differ from Core's, so where the event does not look recent, Core is asked for its own time.
 */
export class EventAges {
  readonly #session: CoreSession;
  #coreNow: Promise<number> | undefined;

  constructor(session: CoreSession) {
    this.#session = session;
  }

  /** Events are answered in the order in which they were passed in. Without Core's answer, the age is infinite. */
  async ageMsOf(timeFired: string): Promise<number> {
    const firedAt = Date.parse(timeFired);
    if (!this.#coreNow && Math.abs(Date.now() - firedAt) < RECENT_MS) return 0;
    this.#coreNow ??= evaluate<number>(this.#session, "now().timestamp() * 1000")
      .catch(() => Number.POSITIVE_INFINITY)
      .finally(() => {
        this.#coreNow = undefined;
      });
    return Math.max(0, (await this.#coreNow) - firedAt);
  }
}
