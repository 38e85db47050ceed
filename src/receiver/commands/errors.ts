import { type Control, labelOf, type Value } from "../controls/control.ts";

export type FailureCode =
  /** The caller's mistake: no such control, or a value that it cannot take. */
  | "invalid"
  | "offline"
  /** Still waking, or in a menu, when the time was up. */
  | "busy"
  | "unanswered"
  /** Its zone is off, or something else that it needs is not so. */
  | "blocked"
  /** The receiver said no, or said yes and did nothing. */
  | "refused"
  /** It was asked for together with a change that had to come first, and that one failed. */
  | "untried"
  /** A newer value for the same control took its place. */
  | "replaced";

export interface Failure {
  code: FailureCode;
  /** It finishes a sentence such as "Zone 2 was not switched on: …". */
  cause: string;
}

/** Its message is a whole sentence for a person, which names the control and the cause. */
export class CommandError extends Error {
  readonly code: FailureCode;

  constructor(code: FailureCode, message: string) {
    super(message);
    this.code = code;
  }

  /** `value` is undefined for a volume step. */
  static of(code: FailureCode, control: Control, value: Value | undefined, cause: string): CommandError {
    return new CommandError(code, `${control.name} was not ${deed(control, value)}: ${cause}`);
  }
}

export const wasReplaced = (error: unknown): boolean => error instanceof CommandError && error.code === "replaced";

export const isInvalid = (error: unknown): boolean => error instanceof CommandError && error.code === "invalid";

const LONGEST_QUOTE = 80;

function deed(control: Control, value: Value | undefined): string {
  if (value === undefined) return "changed";
  return `${typeof value === "boolean" ? "switched" : "set to"} ${labelOf(control, value).slice(0, LONGEST_QUOTE)}`;
}
