import type { Logger } from "pino";
import type { CoreSession } from "../../core/session.ts";

const MOST_WAITING = 100;

interface Letter {
  send(session: CoreSession): Promise<unknown>;
  until: number;
}

/**
 * Tells Core how commands have ended, on whichever connection gets through. A helper goes on waiting for its result
 * while the connection is made anew, as when the Supervisor restarts.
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

  /** To be called once the entities show the present state on this connection, since a result must not come before it. */
  open(session: CoreSession): void {
    this.#session = session;
    for (const letter of this.#waiting.splice(0)) void this.#deliver(letter);
  }

  /** Resolves once Core has it, or it has been put by for the next connection. */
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
