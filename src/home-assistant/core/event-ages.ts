import { evaluate } from "./registry.ts";
import type { CoreSession } from "./session.ts";

/** An event whose timestamp is this close to our own clock counts as just fired, and Core is not asked. */
const RECENT_MS = 1_000;

/**
 * Tells how long ago Core fired an event, which may have waited in a socket while this process or the Supervisor was
 * stalled. Our clock may differ from Core's, so if the event does not look recent, Core is asked for its own time.
 */
export class EventAges {
  readonly #session: CoreSession;
  #coreNow: Promise<number> | undefined;

  constructor(session: CoreSession) {
    this.#session = session;
  }

  /**
   * Calls resolve in the order in which they were made, so that commands keep their order. If Core does not tell its
   * time, the age is infinite.
   */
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
