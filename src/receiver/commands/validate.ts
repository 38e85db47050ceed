import { ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { type Control, isVolume, isWritable, type Known, type Value } from "../controls/control.ts";

type Values = Pick<Known, "value">;

export interface VolumeLimit {
  max: number;
  /** The receiver's own, rather than the max_volume option. */
  isOwn: boolean;
  cause: string;
}

function optionLimit({ shape }: Control): VolumeLimit {
  const max = shape.kind === "number" ? shape.max : 0;
  return { max, isOwn: false, cause: `the max_volume option allows no more than ${max}.` };
}

/** The lowest limit that is known for this volume. */
export function volumeLimit(control: Control, known: Values): VolumeLimit {
  const option = optionLimit(control);
  const max = control.zone2Setting && known.value("zone2.max_volume");
  if (typeof max !== "number" || max >= option.max) return option;
  return { max, isOwn: true, cause: `the receiver's Zone 2 settings limit it to ${max}.` };
}

export function isFixedVolume(control: Control, known: Values): boolean {
  return control.zone2Setting === ZONE2_SETTINGS.volume && known.value("zone2.fixed_volume") === true;
}

/** Whatever makes a zone no louder is allowed, even above a limit. */
export function isTooLoud(control: Control, value: Value, known: Values, limit = volumeLimit(control, known)): boolean {
  return isVolume(control) && Number(value) > Math.max(limit.max, Number(known.value(control.key) ?? 0));
}

/** Why the control cannot take this value, if it cannot. Nothing is ever rounded to fit. */
export function objectionTo(control: Control, value: Value, known: Values): string | undefined {
  const { shape } = control;
  if (!isWritable(control)) return "it can only be read.";
  if (shape.kind === "switch" && typeof value !== "boolean") return "it takes true or false.";

  if (shape.kind === "number") {
    const { min, max, step } = shape;
    // The receiver's own limit may be stale, so it refuses nothing here. It is still the one to name if it is lower.
    if (typeof value === "number" && isTooLoud(control, value, known, optionLimit(control))) {
      return volumeLimit(control, known).cause;
    }
    const fits = typeof value === "number" && value >= min && (value <= max || isVolume(control));
    if (!fits || !Number.isInteger(value / step))
      return `it takes a number from ${min} to ${max}, in steps of ${step}.`;
  }

  if (shape.kind === "choice" && !shape.choices.some((choice) => choice.value === value)) {
    const offered = shape.choices.filter(({ hidden }) => !hidden).map(({ label }) => label);
    return `it takes one of ${offered.join(", ")}.`;
  }
  return undefined;
}
