// Commands keep their order, but one that waits holds up only those that depend on it.
import { ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { isMute, isPower, isVolume, type Known, powerKey } from "../controls/control.ts";
import type { Job } from "./job.ts";

export interface Situation {
  /** Oldest first. */
  jobs: readonly Job[];
  state: Known;
  canWrite(job: Job): boolean;
}

export function mustWait(job: Job, situation: Situation): boolean {
  const { jobs } = situation;
  if (isHeldUp(job, situation)) return true;
  const ahead = jobs.slice(0, jobs.indexOf(job)).filter(({ callers }) => callers > 0);
  if (job.silences && ahead.some(({ isStalled }) => isStalled)) return false;
  return ahead.some((other) => holdsTurn(other, job) && !isHeldUp(other, situation));
}

/** Whether it cannot go on, whoever's turn it is. */
export function isHeldUp(job: Job, { jobs, state, canWrite }: Situation): boolean {
  if (job.blockedSince !== undefined && !canWrite(job)) return true;
  const place = jobs.indexOf(job);
  return jobs.some((other, index) => {
    if (other.control.key === job.control.key) return index < place;
    return other.callers > 0 && dependsOn(job, other, index < place, state);
  });
}

/** Whether `other` may yet make it possible to write a job that is blocked. */
export function mayUnblock(other: Job, { control }: Job): boolean {
  if (other.callers === 0 || other.control.key === control.key) return false;
  if (control.needs) return other.switchesOn || other.control.key.endsWith(".source");
  return (
    other.control.zone === control.zone &&
    (other.switchesOn || other.control.zone2Setting === ZONE2_SETTINGS.fixedVolume)
  );
}

function holdsTurn(other: Job, job: Job): boolean {
  if (!other.isStalled) return !job.isStalled;
  return other.foundZoneBusy && other.control.zone === job.control.zone && !isPower(job.control);
}

function dependsOn(job: Job, other: Job, otherIsAhead: boolean, state: Known): boolean {
  const { control } = job;
  const isInSameZone = other.control.zone === control.zone;
  // One zone's power may take the other's along.
  if (isPower(control)) return job.switchesOn && otherIsAhead && isPower(other.control) && !other.lastOutcome;
  if (other.control.key === powerKey(control.zone)) return dependsOnPower(job, other, otherIsAhead, state);
  if (other.control.zone2Setting === ZONE2_SETTINGS.maxVolume) return isVolumeAbove("zone2.max_volume", job, state);
  // Some units end the mute at a volume write.
  if (other.silences && isMute(other.control))
    return isVolume(control) && isInSameZone && !other.lastOutcome && other.hasBegun;
  if (!otherIsAhead) return false;
  // Unmuting before the volume is down would be too loud.
  if (isMute(control)) return !job.silences && isVolume(other.control) && isInSameZone;
  return other.control.key === control.follows;
}

function dependsOnPower(job: Job, power: Job, powerIsAhead: boolean, state: Known): boolean {
  if (job.silences) return power.switchesOn && state.value(power.control.key) !== true;
  // A write of the Zone 2 settings restates the power, and would undo a change that is still landing.
  if (powerIsAhead || power.hasBegun) return true;
  // The receiver would lower such a volume again as it switches on.
  return power.switchesOn && state.value("zone2.power") === false && isVolumeAbove("zone2.max_on_volume", job, state);
}

function isVolumeAbove(limit: string, { control, target }: Job, state: Known): boolean {
  return control.zone2Setting === ZONE2_SETTINGS.volume && Number(target) > Number(state.value(limit));
}
