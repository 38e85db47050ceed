import type { Control, Known, Value, Zone } from "../controls/control.ts";
import { CommandError, type FailureCode } from "./errors.ts";

/** A value for a control, or a signed number of volume steps. */
export interface Change {
  readonly control: Control;
  readonly value?: Value | undefined;
  readonly steps?: number | undefined;
  /** For a change that is meant for one zone, although it would also work, and be heard, without that zone. */
  readonly onlyFor?: { zone: Zone; isReady(known: Pick<Known, "value">): boolean } | undefined;
}

export interface CommandOptions {
  /** To give up sooner than a busy receiver is otherwise waited for. */
  timeoutMs?: number | undefined;
  /** Aborts when the caller gives up. What has not been written by then never is. */
  signal?: AbortSignal | undefined;
  /** The same for commands that belong together, such as those of one scene. They keep the safe order through retries. */
  occasion?: unknown;
  /** The occasion is a scene, whose other commands may come a moment later. */
  isOfScene?: boolean | undefined;
  /** A value that a newer one replaces reports that one's result, so that a dragged slider shows no error. */
  endsAsSuccessor?: boolean | undefined;
}

export interface AskOptions extends CommandOptions {
  /** It is not tried once an earlier part of its occasion has failed, since it may be too loud without that. */
  needsEarlierParts?: boolean;
}

let asksSoFar = 0;

/** One caller's change, from the moment it is asked for until the caller has been answered. */
export class Ask {
  /** Counts up, so it tells which of two asks is the older. */
  readonly number = ++asksSoFar;
  readonly at = performance.now();
  readonly change: Change;
  readonly options: AskOptions;
  readonly result: Promise<void>;
  /** The control has been read or written since this was asked for. So a change that a read finds now is newer than it. */
  isSeen = false;

  readonly #timeoutMs: number;
  #answer: (error?: CommandError) => void = () => {};

  constructor(change: Change, timeoutMs: number, options: AskOptions, giveUp: (ask: Ask) => void) {
    this.change = change;
    this.options = options;
    this.#timeoutMs = timeoutMs;
    const onGivingUp = () => giveUp(this);
    const deadline = setTimeout(onGivingUp, timeoutMs);
    options.signal?.addEventListener("abort", onGivingUp);
    this.result = new Promise((resolve, reject) => {
      this.#answer = (error) => {
        clearTimeout(deadline);
        options.signal?.removeEventListener("abort", onGivingUp);
        if (error) reject(error);
        else resolve();
      };
    });
  }

  get steps(): number {
    return this.change.steps ?? 0;
  }

  /** After the process has stood still, other timers may run before the one that ends this ask. */
  get isOverdue(): boolean {
    return performance.now() - this.at > this.#timeoutMs;
  }

  isWith({ options: { occasion } }: Ask): boolean {
    return occasion !== undefined && occasion === this.options.occasion;
  }

  errorOf(code: FailureCode, cause: string): CommandError {
    return CommandError.of(code, this.change.control, this.change.value, cause);
  }

  /** Without an error, the receiver has confirmed it. */
  answer(error?: CommandError): void {
    this.#answer(error);
  }
}
