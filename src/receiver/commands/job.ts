import { type Control, isMute, isPower, type Value } from "../controls/control.ts";
import { CommandError, type FailureCode } from "./errors.ts";

export type Way = "command" | "zone2Settings";

export type Outcome =
  | "confirmed"
  /** Not written, since it was no longer wanted as it stood. */
  | "dropped"
  /** The receiver as a whole refuses, or is silent. */
  | "busy"
  | "unanswered"
  /** It is awake, and said no to this value. */
  | "declined"
  /** It does not know this way of writing. */
  | "unsupported"
  /** It replied with a value of its own. */
  | "answered"
  /** It is awake, and the value stayed as it was. */
  | "ignored";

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
  /** All in one direction. */
  steps = 0;
  /** Mute was asked for beside this volume, so it must outlast the write. */
  keepsMute = false;
  /** It gets one short try, since nothing depends on it and others wait behind it. */
  isTentative = false;

  hasBegun = false;
  hasWritten = false;
  /** It did not go through at once, so others need not wait for it. */
  isStalled = false;
  /** Its zone refuses everything, so those behind it lose nothing by keeping their order. */
  foundZoneBusy = false;
  lastWay: Way | undefined;
  lastOutcome: Outcome | undefined;
  /** Writes that the receiver was awake for, and that came to nothing. */
  setbacks = 0;
  retryAt = 0;
  /** Since when there has been no way to write it, by a fresh look at the receiver. */
  blockedSince: number | undefined;
  /** A change of the control that we did not ask for. After it nothing more is written. */
  externalChange: { to: Value; isClamp: boolean } | undefined;

  readonly #callers = new Set<Caller>();
  readonly #onWaiting: () => void;

  constructor(control: Control, target: Value | undefined, onWaiting: () => void) {
    this.control = control;
    this.target = target;
    this.#onWaiting = onWaiting;
  }

  /** A job that nobody waits for any more is over. */
  get callers(): number {
    return this.#callers.size;
  }

  get switchesOn(): boolean {
    return isPower(this.control) && this.target === true;
  }

  get silences(): boolean {
    return (isPower(this.control) && this.target === false) || (isMute(this.control) && this.target === true);
  }

  /** On the link, retries take turns with polling, behind the commands that are new. */
  get isUrgent(): boolean {
    return !this.isStalled || this.silences;
  }

  stall(): void {
    this.isStalled = true;
    this.#onWaiting();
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
    const { caveat } = this.control;
    const mayExplain =
      caveat && (code === "refused" || code === "busy" || code === "unanswered") && !this.externalChange;
    return CommandError.of(code, this.control, this.target, mayExplain ? `${cause} ${caveat}` : cause);
  }
}
