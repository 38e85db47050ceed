import type { Control, Value } from "../controls/control.ts";
import type { Outcome, Way } from "./attempt.ts";
import { CommandError, type FailureCode } from "./errors.ts";

interface Caller {
  resolve(): void;
  reject(error: CommandError): void;
  deadline: NodeJS.Timeout;
}

/** The change that is wanted of one control, and those who wait for it. */
export class Job {
  readonly control: Control;
  /** Undefined for volume steps whose starting point has not been read yet. */
  target: Value | undefined;
  steps = 0;

  lastWay: Way | undefined;
  lastOutcome: Outcome | undefined;
  /** Writes that the receiver was awake for, and that came to nothing. */
  setbacks = 0;
  declinedSince: number | undefined;
  /** Since when there has been no way to write it, by a fresh look at the receiver. */
  blockedSince: number | undefined;

  readonly #callers = new Set<Caller>();

  constructor(control: Control, target: Value | undefined) {
    this.control = control;
    this.target = target;
  }

  /** A job that nobody waits for any more is over. */
  get callers(): number {
    return this.#callers.size;
  }

  /** Adds a caller. After `timeoutMs` it is told what `whyNot` then says. */
  join(timeoutMs: number, whyNot: () => [FailureCode, string]): Promise<void> {
    return new Promise((resolve, reject) => {
      const deadline = setTimeout(() => {
        this.#callers.delete(caller);
        reject(this.#error(...whyNot()));
      }, timeoutMs);
      const caller = { resolve, reject, deadline };
      this.#callers.add(caller);
    });
  }

  succeed(): void {
    this.#settle((caller) => caller.resolve());
  }

  fail(code: FailureCode, cause: string): void {
    this.#settle((caller) => caller.reject(this.#error(code, cause)));
  }

  #settle(answer: (caller: Caller) => void): void {
    for (const caller of this.#callers) {
      clearTimeout(caller.deadline);
      answer(caller);
    }
    this.#callers.clear();
  }

  #error(code: FailureCode, cause: string): CommandError {
    return CommandError.of(code, this.control, this.target, cause);
  }
}
