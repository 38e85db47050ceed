import { CommandError, type Control, isVolume, objectionTo, type Value } from "../../../receiver/receiver.ts";
import { literal } from "./jinja.ts";

/**
 * One reason for which the daemon is sure to refuse a value, as two Jinja expressions of the variable `asked`: the
 * condition, and the error message.
 */
export interface Refusal {
  readonly applies: string;
  readonly sentence: string;
}

/**
 * Repeats the daemon's checks (`objectionTo`) as templates, so that a helper's action can fail at once. It leaves out
 * what Core checks itself, and what depends on the receiver, such as its own maximum volume or a zone being off, since
 * that may change before the write. `current` is the expression for the control's present value.
 */
export function refusalsOf(control: Control, current: string): Refusal[] {
  const { shape } = control;
  if (shape.kind === "choice") {
    const codes = literal(shape.choices.map(({ value }) => value));
    return [{ applies: `asked not in ${codes}`, sentence: sentenceFor(control, "") }];
  }
  if (shape.kind !== "number") return [];
  const tooLoud = `asked > [${shape.max}, ${current} or 0] | max`;
  return [
    ...(isVolume(control) ? [{ applies: tooLoud, sentence: sentenceFor(control, Number.POSITIVE_INFINITY) }] : []),
    { applies: `asked % ${shape.step} != 0`, sentence: sentenceFor(control, Number.NaN) },
  ];
}

const GAP = "\0";

/**
 * A Jinja expression for the daemon's own error message. `example` is a value that provokes that message, and the
 * expression quotes the value that was really asked for in its place.
 */
function sentenceFor(control: Control, example: Value): string {
  const cause = objectionTo(control, example, { value: () => undefined }) ?? "";
  const [before = "", ...after] = CommandError.of("invalid", control, GAP, cause).message.split(GAP);
  const asked = control.shape.kind === "number" ? "(asked | string).removesuffix('.0')" : "asked[:80]";
  return `${literal(before)} ~ ${asked} ~ ${literal(after.join(""))}`;
}
