import type { Logger } from "pino";
import type { CoreSession } from "../../core/session.ts";

const MOST_WAITING = 100;

interface Letter {
  send(session: CoreSession): Promise<unknown>;
  until: number;
}

/**
 * Sends the results of commands to Core, and keeps them for the next connection if this one is down. A helper's action
 * goes on waiting for its result while we reconnect, for example after the Supervisor has restarted.
 */
export class Outbox {
  readonly #log: Logger;
  readonly #keepMs: number;
  readonly #waiting: Letter[] = [];
  #session: CoreSession | undefined;

  constructor(log: Logger, keepMs: number) {
    this.#log = log;
    this.#keepMs = keepMs;
  }

  /**
   * Starts sending on this connection. Call it only after the states have been published on it, so that no caller gets
   * a result before the entities show it.
   */
  open(session: CoreSession): void {
    this.#session = session;
    for (const letter of this.#waiting.splice(0)) void this.#deliver(letter);
  }

  /** Resolves once the result has been sent, or has been queued for the next connection. */
  post(send: Letter["send"]): Promise<void> {
    return this.#deliver({ send, until: performance.now() + this.#keepMs });
  }

  async #deliver(letter: Letter): Promise<void> {
    const session = this.#session;
    if (performance.now() > letter.until) return;
    if (!session || session.ended.aborted) {
      if (this.#waiting.push(letter) > MOST_WAITING) this.#waiting.shift();
      return;
    }
    try {
      await letter.send(session);
    } catch (err) {
      if (session.ended.aborted) return this.#deliver(letter);
      this.#log.debug({ err }, "Could not report a command's result");
    }
  }
}
