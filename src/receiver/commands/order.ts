// The order of jobs that wait together: what makes it quieter goes first, and what makes it louder last.
import { ZONE2_SETTINGS, ZONE2_VOLUME_RANGE } from "../../protocol/zone2-settings.ts";
import { isPower, isSource, isVolume, type Known, powerKey } from "../controls/control.ts";
import type { Job } from "./job.ts";
import { volumeLimit } from "./validate.ts";

export interface Situation {
  /** Those that somebody waits for. */
  jobs: readonly Job[];
  known: Known;
  canWrite(job: Job): boolean;
  /** When the last job of each control ended, by its key. */
  endedAt: ReadonlyMap<string, number>;
}

const PLACES = [
  /** Switching off, and muting. */
  "silence",
  /** A write of the Zone 2 settings restates the power, and would undo a power-on that is still landing. */
  "power-on under way",
  /** Zone 2 takes its limits and a lower volume while it is still off. */
  "before power-on",
  "power-on",
  /** A lower volume, and pausing. */
  "quieter",
  /** The source and the settings, in the order in which they were asked for: the receiver keeps settings for each input. */
  "neutral",
  "louder volume",
  /** Unmuting, playing, and fixing the volume. */
  "last",
  /** An off that came with other values for its zone, which takes few once it is off. */
  "off after the rest",
] as const;

/** Why a job has to wait: for another's first try, which is brief, or until one that it depends on has ended. */
export type Wait = "turn" | "dependency";

/**
 * A job waits only for jobs that come before it in the order, so they cannot wait for each other. The one exception is
 * a job that cannot be written until another is done. It steps out of the order meanwhile.
 */
export function waitOf(job: Job, situation: Situation): Wait | undefined {
  const before: Job[] = [];
  const onFirstTry: Job[] = [];
  for (const { one, place } of inOrder(situation)) {
    const isAside = !situation.canWrite(one) && situation.jobs.some((other) => mayUnblock(other, one));
    const isSilence = place === "silence";
    const isHeld =
      isAside ||
      // A lower volume on its first try goes first anyway. Any other must be waited for until it has ended.
      situation.jobs.some((other) => !onFirstTry.includes(other) && wouldBeTooLoudBefore(one, other, before)) ||
      (!isSilence && before.some((earlier) => dependsOn(one, earlier, situation.known)));
    if (one === job) {
      if (isHeld) return "dependency";
      return !isSilence && onFirstTry.some((other) => givesWayTo(job, other, situation)) ? "turn" : undefined;
    }
    if (!isAside) before.push(one);
    if (!isHeld && one.state.is === "new") onFirstTry.push(one);
  }
  return undefined;
}

/** Once a job has given way for long enough, each control may go first only once more. An off or a mute always may. */
function givesWayTo(job: Job, other: Job, situation: Situation): boolean {
  const hasHadItsTurn =
    (situation.endedAt.get(other.control.key) ?? 0) > (job.givesWayUntil ?? Number.POSITIVE_INFINITY);
  return !hasHadItsTurn || placeOf(other, situation) === "silence";
}

/**
 * Whether an unmute or a new source would play at a volume that `other` is about to lower. An unmute waits for that even
 * while the lower volume cannot be written.
 */
function wouldBeTooLoudBefore(job: Job, other: Job, before: readonly Job[]): boolean {
  if (other.zone !== job.zone || !other.lowersVolume) return false;
  return job.unmutes || (isSource(job.control) && before.includes(other) && other.state.is !== "blocked");
}

export function jobsAfter(job: Job, situation: Situation): Job[] {
  const jobs = inOrder(situation).map(({ one }) => one);
  return jobs.slice(jobs.indexOf(job) + 1);
}

function inOrder(situation: Situation) {
  return situation.jobs
    .map((one) => ({ one, place: placeOf(one, situation), age: one.asks[0]?.number ?? 0 }))
    .sort((a, b) => PLACES.indexOf(a.place) - PLACES.indexOf(b.place) || a.age - b.age);
}

function placeOf(job: Job, situation: Situation): (typeof PLACES)[number] {
  const { control, wish } = job;
  if (job.silences) return isPower(control) && hasUntriedCompany(job, situation) ? "off after the rest" : "silence";
  if (job.switchesOn) return job.lastWrite ? "power-on under way" : "power-on";
  if (job.unmutes) return "last";
  if (control.skipKeys) return wish?.value === "playing" ? "last" : "quieter";
  if (control.zone2Setting === ZONE2_SETTINGS.fixedVolume && wish?.value === true) return "last";
  if (control.guarded || job.quietStart !== undefined) return "before power-on";
  if (!isVolume(control)) return "neutral";
  if (!job.lowersVolume) return "louder volume";
  // The receiver would lower a volume above its switch-on volume again as it comes on.
  const lastsThroughPowerOn = Number(wish?.value) <= Number(situation.known.value("zone2.max_on_volume"));
  const isOff = control.zone2Setting && situation.known.value(powerKey(job.zone)) === false;
  return isOff && lastsThroughPowerOn && job.state.is === "new" ? "before power-on" : "quieter";
}

/** An off never waits for retries or a held key, so only until each has had the result of one write. */
function hasUntriedCompany(off: Job, { jobs, canWrite }: Situation): boolean {
  if (off.awaitsCompanyUntil > performance.now()) return true;
  if (off.lastWrite || jobs.some((job) => job.zone === off.zone && job.retry)) return false;
  const isOnFirstWish = ({ lastWrite, asks }: Job) => !lastWrite || lastWrite.asks.some((ask) => asks.includes(ask));
  return jobs.some((job) => job !== off && belongTogether(job, off) && canWrite(job) && isOnFirstWish(job));
}

const newestOf = (job: Job) => job.asks.at(-1)?.number ?? 0;

function belongTogether(one: Job, other: Job): boolean {
  return one.zone === other.zone && one.asks.some((ask) => other.asks.some((another) => ask.isWith(another)));
}

/** Whether `job` waits for `earlier` through all of its retries. */
function dependsOn(job: Job, earlier: Job, known: Known): boolean {
  const { control } = job;
  // One zone's power may take the other's along.
  if (job.switchesOn) return isPower(earlier.control) && !earlier.retry;
  if (control.needs && isSource(earlier.control)) return true;
  if (earlier.zone !== job.zone) return false;
  if (isPower(earlier.control) || earlier.retry?.foundZoneBusy || belongTogether(job, earlier)) return true;
  if (earlier.control.zone2Setting === ZONE2_SETTINGS.maxVolume) return reckonsAboveLimit(job, known);
  return control.follows === earlier.control.key;
}

function reckonsAboveLimit(job: Job, known: Known): boolean {
  return job.reckoning.meetsLimit && volumeLimit(job.control, known).isOwn;
}

/** Whether `other` may yet make it possible to write a job that cannot be written now. */
function mayUnblock(other: Job, job: Job): boolean {
  if (other === job) return false;
  if (job.control.needs) return other.switchesOn || isSource(other.control);
  return other.zone === job.zone && (other.switchesOn || other.control.zone2Setting === ZONE2_SETTINGS.fixedVolume);
}

/**
 * The volume to give Zone 2 before a power-on that waits with it. It is one step beside the one wanted: a waking zone
 * may yet take on a switch-on volume, and only a write that changes something shows that it is past that.
 */
export function quietStartOf(volume: Job, power: Job, known: Known): number | undefined {
  const { control, state, lastWrite, wish } = volume;
  const isInTime = power.switchesOn && !power.lastWrite && !lastWrite && state.is !== "underWay";
  if (!isInTime || !wish || !control.zone2Setting || known.value(powerKey("zone2")) !== false) return undefined;
  const { min } = ZONE2_VOLUME_RANGE;
  const wanted = Number(wish.value);
  // A volume that was asked for before the power-on is simply written first.
  if (volume.isRelative || (newestOf(volume) < newestOf(power) && wanted >= min)) return undefined;
  const beside = wanted === min ? min + 1 : Math.max(min, wanted - 1);
  // Above the limit there is no way back up.
  const start = wanted > volumeLimit(control, known).max ? wanted : beside;
  const wouldStartAt = Math.min(Number(known.value(control.key)), Number(known.value("zone2.max_on_volume")));
  return start < wouldStartAt ? start : undefined;
}
