import { CommandError, type Control, isVolume, objectionTo, type Value } from "../../../receiver/receiver.ts";
import { literal } from "./jinja.ts";

/** A value that the daemon is sure to refuse, as template expressions of the variable `asked`. */
export interface Refusal {
  readonly applies: string;
  readonly sentence: string;
}

/**
 * `objectionTo`, as far as Core does not check it already. `current` is the expression for the control's value.
 * What depends on the receiver, such as its own maximum or a zone being off, may change before the write.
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

/** The daemon's own sentence for `example`, with the value that was asked for in its place. */
function sentenceFor(control: Control, example: Value): string {
  const cause = objectionTo(control, example, { value: () => undefined }) ?? "";
  const [before = "", ...after] = CommandError.of("invalid", control, GAP, cause).message.split(GAP);
  const asked = control.shape.kind === "number" ? "(asked | string).removesuffix('.0')" : "asked[:80]";
  return `${literal(before)} ~ ${asked} ~ ${literal(after.join(""))}`;
}
