// Why a command failed, in words that finish "Zone 2 was not switched on: …".
import { ZONE2_SETTINGS, ZONE2_VOLUME_RANGE } from "../../protocol/zone2-settings.ts";
import { type Control, isVolume, type Known, labelOf, powerKey, ZONE_NAMES } from "../controls/control.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import type { Failure } from "./errors.ts";
import type { ExternalChange } from "./external-changes.ts";
import type { Job, Outcome } from "./job.ts";
import { isFixedVolume, volumeLimit } from "./validate.ts";

const FIXED = "its volume is fixed in the receiver's Zone 2 settings.";
const MAYBE_MAXIMUM = "It may have a maximum volume of its own.";
const NO_WAY = "this receiver offers no way to set that.";

export const TOO_MANY: Failure = { code: "busy", cause: "too many commands are waiting." };
export const GIVEN_UP: Failure = { code: "unanswered", cause: "its caller gave up." };
export const UNTRIED: Failure = { code: "untried", cause: "a change that comes before it failed." };
export const STILL_LOUD: Failure = { code: "blocked", cause: "the lower volume that was asked for has not been set." };
export const UNHEARD: Failure = {
  code: "busy",
  cause: "the receiver was not ready for this step, and it is not made up for later.",
};

/** `others` may have held the job up, so that only they know how the receiver behaves. */
export function whyTimedOut(job: Job, others: readonly Job[]): Failure {
  const outcome = [job, ...others].find(({ retry }) => retry)?.retry?.outcome ?? "unanswered";
  const cause =
    outcome === "unanswered"
      ? "the receiver did not answer. It may still be waking up, or another client may be using it."
      : "the receiver is still waking up or has its setup menu open. Close the menu, or try again shortly.";
  return { code: outcome === "unanswered" ? outcome : "busy", cause: withCaveat(job.control, cause) };
}

export function whyBlocked({ control, zone, onlyFor }: Job, session: Session, { profile, state }: Device): Failure {
  const code = session.answersCommands ? "blocked" : "invalid";
  const isSettingsVolume = control.zone2Setting === ZONE2_SETTINGS.volume && profile.hasZone2Settings;
  const range = `takes only ${ZONE2_VOLUME_RANGE.min} to ${ZONE2_VOLUME_RANGE.max}.`;
  if (isFixedVolume(control, state)) return { code, cause: FIXED };
  if (!session.answersCommands && !onlyFor)
    return { code, cause: isSettingsVolume ? `this receiver ${range}` : NO_WAY };

  if (control.key !== powerKey(zone) && state.value(powerKey(zone)) === false && (onlyFor || !control.needs)) {
    const cure = isSettingsVolume ? `, and until it is on it ${range}` : ". Switch it on first.";
    return { code, cause: `${ZONE_NAMES[zone]} is off${cure}` };
  }
  if (onlyFor) return { code, cause: `${ZONE_NAMES[zone]} would not play it.` };
  const needsAreMet = control.readings.some(({ when }) => when(state));
  return { code, cause: (!needsAreMet && control.needs) || NO_WAY };
}

export function whyTooLoud(control: Control, known: Known): Failure {
  const { isOwn, cause } = volumeLimit(control, known);
  return { code: isOwn ? "refused" : "invalid", cause };
}

export function whyRefused(job: Job, outcome: Outcome, known: Known): Failure {
  return { code: "refused", cause: withCaveat(job.control, refusalOf(job, outcome, known)) };
}

function refusalOf({ control, lastWrite }: Job, outcome: Outcome, known: Known): string {
  if (isFixedVolume(control, known)) return FIXED;
  if (outcome === "unsupported") return "the receiver refused the command.";
  const current = known.value(control.key);
  const maximum = isVolume(control) && Number(lastWrite?.value) > Number(current) ? ` ${MAYBE_MAXIMUM}` : "";
  const stays = current === undefined ? "" : `, and stays at ${labelOf(control, current)}`;
  if (outcome === "declined" && control.dependsOnSignal)
    return "the receiver does not offer that for what is playing now.";
  if (outcome === "declined") return `the receiver does not take it${stays}.${maximum}`;
  if (current === undefined) return "the receiver accepted the command, but did not confirm it.";
  if (control.shape.kind === "choice") return `the receiver does not take it${stays}.`;
  return `the receiver accepted the command, but still reports ${labelOf(control, current)}.${maximum}`;
}

export function whyOverruled({ control, to, isClamp }: ExternalChange): Failure {
  const cause = isClamp
    ? `the receiver went only as far as ${to}. ${MAYBE_MAXIMUM}`
    : `it was changed to ${labelOf(control, to)} on the receiver meanwhile.`;
  return { code: "refused", cause };
}

function withCaveat({ caveat }: Control, cause: string): string {
  return caveat ? `${cause} ${caveat}` : cause;
}
