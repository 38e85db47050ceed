import { ZONE2_SETTINGS, ZONE2_VOLUME_RANGE } from "../../protocol/zone2-settings.ts";
import { type Control, isVolume, labelOf, powerKey, ZONE_NAMES } from "../controls/control.ts";
import type { Device } from "../model/device.ts";
import type { State } from "../model/state.ts";
import type { Session } from "../session/session.ts";
import type { FailureCode } from "./errors.ts";
import type { Job } from "./job.ts";

// Why a command failed, in words that finish "Zone 2 was not switched on: …".

const FIXED = "its volume is fixed in the receiver's Zone 2 settings.";
const MAYBE_MAXIMUM = "It may have a maximum volume of its own.";

export function whyTimedOut({ lastOutcome }: Job, ahead: Job | undefined): [FailureCode, string] {
  const outcome = lastOutcome ?? ahead?.lastOutcome;
  if (outcome !== undefined && outcome !== "unanswered") {
    return [
      "busy",
      "the receiver is still waking up or has its setup menu open. Close the menu, or try again shortly.",
    ];
  }
  return ["unanswered", "the receiver did not answer. It may still be waking up, or another client may be using it."];
}

export function whyBlocked({ control }: Job, { answersCommands }: Session, { profile, state }: Device): string {
  const { min, max } = ZONE2_VOLUME_RANGE;
  const outsideSettings = control.zone2Setting === ZONE2_SETTINGS.volume && profile.hasZone2Settings;
  if (outsideSettings && state.value("zone2.fixed_volume") === true) return FIXED;
  if (!answersCommands) {
    return outsideSettings ? `this receiver takes only ${min} to ${max}.` : "this receiver offers no way to set that.";
  }
  if (control.key !== powerKey(control.zone) && state.value(powerKey(control.zone)) === false && !control.needs) {
    const off = `${ZONE_NAMES[control.zone]} is off`;
    return outsideSettings
      ? `${off}, and until it is on it takes only ${min} to ${max}.`
      : `${off}. Switch it on first.`;
  }
  const needsAreMet = control.readings.some(({ when }) => when(state));
  return (!needsAreMet && control.needs) || "this receiver offers no way to set that.";
}

export function whyRefused({ control, target, lastOutcome }: Job, state: State): string {
  if (control.zone2Setting === ZONE2_SETTINGS.volume && state.value("zone2.fixed_volume") === true) return FIXED;
  const current = state.value(control.key);
  const maximum = isVolume(control) && Number(target) > Number(current) ? ` ${MAYBE_MAXIMUM}` : "";
  if (lastOutcome === "unsupported") return "the receiver refused the command.";
  if (lastOutcome === "declined") {
    if (control.dependsOnSignal) return "the receiver does not offer that for what is playing now.";
    return `the receiver does not take it${current === undefined ? "" : `, and stays at ${labelOf(control, current)}`}.${maximum}`;
  }
  if (current === undefined) return "the receiver accepted the command, but did not confirm it.";
  if (control.shape.kind === "choice")
    return `the receiver does not take it, and stays at ${labelOf(control, current)}.`;
  return `the receiver accepted the command, but still reports ${labelOf(control, current)}.${maximum}`;
}

export function whyOverruled(control: Control, { to, isClamp }: NonNullable<Job["externalChange"]>): string {
  if (isClamp) return `the receiver went only as far as ${to}. ${MAYBE_MAXIMUM}`;
  return `it was changed to ${labelOf(control, to)} on the receiver meanwhile.`;
}
