import { type Control, isWritable, type Value } from "../controls/control.ts";

export const isVolume = ({ basic, shape }: Control): boolean => basic === true && shape.kind === "number";

export function aboveMaxVolume(max: number): string {
  return `the max_volume option allows no more than ${max}.`;
}

/** Why the control cannot take this value, if it cannot. Nothing is ever rounded to fit. */
export function objectionTo(control: Control, value: Value): string | undefined {
  const { shape } = control;
  if (!isWritable(control)) return "it can only be read.";
  if (shape.kind === "switch" && typeof value !== "boolean") return "it takes true or false.";

  if (shape.kind === "number") {
    const { min, max, step } = shape;
    if (typeof value === "number" && value > max && isVolume(control)) return aboveMaxVolume(max);
    const fits = typeof value === "number" && value >= min && value <= max && Number.isInteger(value / step);
    if (!fits) return `it takes a number from ${min} to ${max}, in steps of ${step}.`;
  }

  if (shape.kind === "choice" && !shape.choices.some((choice) => choice.value === value)) {
    const offered = shape.choices.filter(({ hidden }) => !hidden).map(({ label }) => label);
    return `it takes one of ${offered.join(", ")}.`;
  }
  return undefined;
}
