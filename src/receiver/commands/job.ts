import {
  type Control,
  isMute,
  isPower,
  isVolume,
  type Known,
  powerKey,
  type Value,
  type Zone,
} from "../controls/control.ts";
import type { Ask } from "./ask.ts";
import { CommandError, type Failure } from "./errors.ts";
import type { CommandTiming } from "./timing.ts";
import { type Reckoning, reckon, type Wish } from "./wish.ts";

export type Way = "command" | "zone2Settings";

/** What came of one try. */
export type Outcome =
  | "confirmed"
  /** The receiver as a whole refuses, or is silent. */
  | "busy"
  | "unanswered"
  /** It is awake, and said no to this value. */
  | "declined"
  /** It does not know this way of writing. */
  | "unsupported"
  /** It replied with a value of its own. */
  | "answered"
  /** It is awake, and the value stayed as it was. */
  | "ignored";

export type JobState =
  /** It has not had its first try. Jobs that come after it in the order wait for that. */
  | { is: "new" }
  /** A fresh look found no way to write it, as when its zone is off. It fails unless that changes in time. */
  | { is: "blocked"; notBefore: number }
  /** A write is taking its time, or the wish has moved on since the last one, as under a held key. */
  | { is: "underWay" }
  | Retrying;

export interface Retrying {
  is: "retrying";
  notBefore: number;
  way: Way | undefined;
  outcome: Outcome;
  /** The tries that came to nothing although the receiver was awake. */
  setbacks: number;
  /** Its zone refuses everything, so the jobs after it lose nothing by waiting for it. */
  foundZoneBusy: boolean;
}

const MAY_HAVE_BEEN_MADE = "It was sent, so the change may have been made all the same.";

/** Callers beyond this many are refused, and those whose value was replaced stop waiting for its successor. */
export const MOST_CALLERS = 100;

/** All that is wanted of one control. It lasts while somebody waits, and until its last write can no longer land. */
export class Job {
  readonly control: Control;
  state: JobState = { is: "new" };
  /** Oldest first: one value, which several may have asked for, and for a volume the steps that came after it. */
  asks: readonly Ask[] = [];
  lastWrite: Wish | undefined;
  /** Set while it waits for nothing but its turn. After this time, each control may go before it only once more. */
  givesWayUntil: number | undefined;

  readonly #known: Known;
  readonly #timing: CommandTiming;
  /** Their values were replaced, and they wait for the result of a newer one. */
  #followers: Ask[] = [];
  #quietStart: number | undefined;

  constructor(control: Control, known: Known, timing: CommandTiming) {
    this.#timing = timing;
    this.control = control;
    this.#known = known;
  }

  /** The zone in which it is meant to be heard. */
  get zone(): Zone {
    return this.onlyFor?.zone ?? this.control.zone;
  }

  get onlyFor() {
    return this.asks.at(-1)?.change.onlyFor;
  }

  /** A volume that is written once while the zone is still off, so that it does not start louder than is wanted. */
  get quietStart(): number | undefined {
    return this.#known.value(powerKey(this.zone)) === false ? this.#quietStart : undefined;
  }

  set quietStart(volume: number | undefined) {
    this.#quietStart = volume;
  }

  get retry(): Retrying | undefined {
    return this.state.is === "retrying" ? this.state : undefined;
  }

  get reckoning(): Reckoning {
    return reckon(this.control, this.asks, this.#known);
  }

  /** What to write next. */
  get wish(): Wish | undefined {
    if (this.quietStart !== undefined) return { value: this.quietStart, asks: [] };
    const { lastWrite } = this;
    // Steps whose write has landed late are part of the volume now, and must not be added to it again.
    const hasLanded = lastWrite !== undefined && lastWrite.value === this.#known.value(this.control.key);
    return hasLanded && lastWrite.asks.some((ask) => this.asks.includes(ask)) ? lastWrite : this.reckoning.wish;
  }

  /** Whether it counts from the volume that the receiver has, rather than from a level that was asked for. */
  get isRelative(): boolean {
    return this.asks.length > 0 && this.asks.every(({ steps }) => steps !== 0);
  }

  get switchesOn(): boolean {
    return isPower(this.control) && this.#value === true;
  }

  get silences(): boolean {
    return (isPower(this.control) && this.#value === false) || (isMute(this.control) && this.#value === true);
  }

  /** A scene's off waits a moment, since the scene's other values may still be on their way. Any other off ends that. */
  get awaitsCompanyUntil(): number {
    const isOffOfScene = this.silences && isPower(this.control) && this.asks.every(({ options }) => options.isOfScene);
    return isOffOfScene && !this.lastWrite ? (this.asks[0]?.at ?? 0) + this.#timing.sceneMs : 0;
  }

  get unmutes(): boolean {
    return isMute(this.control) && this.#value === false;
  }

  /** While the zone's volume is not known, any level may be a lower one. */
  get lowersVolume(): boolean {
    if (!isVolume(this.control)) return false;
    if (this.isRelative) return this.asks.reduce((sum, { steps }) => sum + steps, 0) < 0;
    return Number(this.#value) < Number(this.#known.value(this.control.key) ?? Number.POSITIVE_INFINITY);
  }

  /** Those whom a no to the last write concerns. If that was for a higher volume, steps down can still be had. */
  get refusedAsks(): readonly Ask[] {
    const wasHigher = Number(this.lastWrite?.value) > Number(this.#known.value(this.control.key));
    return wasHigher ? this.asks.filter(({ steps }) => steps >= 0) : this.asks;
  }

  /** Whether somebody has been waiting since before this moment. */
  waitedAt(moment: number): boolean {
    return this.asks.some(({ at }) => at < moment);
  }

  /** The newest step is never among them, so that a single one outlasts a wake. */
  stepsOlderThan(ms: number): Ask[] {
    return this.asks.slice(0, -1).filter(({ steps, at }) => steps !== 0 && performance.now() - at > ms);
  }

  /** A value replaces all that was asked before it, unless that is the same. A step is added to it. */
  add(ask: Ask): void {
    const { value } = ask.change;
    const replaced = ask.steps === 0 ? this.asks.filter(({ change }) => change.value !== value) : [];
    this.asks = [...this.asks.filter((older) => !replaced.includes(older)), ask];
    if (replaced.length === 0) return;
    for (const older of replaced) this.#replace(older);
    this.quietStart = undefined;
    if (this.state.is === "blocked") this.state = { is: "new" };
    if (this.state.is === "retrying") this.state = { is: "underWay" };
  }

  markSeen(asks = this.asks): void {
    for (const ask of asks) ask.isSeen = true;
  }

  /** The receiver has reported the wished value. */
  succeed({ value, asks }: Wish): void {
    for (const ask of this.#take(asks)) {
      const wasMovedBySteps = isVolume(this.control) && ask.steps === 0 && ask.change.value !== value;
      if (wasMovedBySteps) this.#replace(ask);
      else ask.answer();
    }
    const newest = asks.at(-1)?.number ?? 0;
    this.#answerFollowers(({ number }) => number < newest);
  }

  fail(asks: readonly Ask[], { code, cause }: Failure): void {
    // A write that met with silence may have arrived, and only its answer been lost.
    const isInDoubt =
      (code === "unanswered" || code === "offline") && (this.retry?.outcome ?? "unanswered") === "unanswered";
    const errorOf = (ask: Ask) =>
      ask.errorOf(code, isInDoubt && this.lastWrite?.asks.includes(ask) ? `${cause} ${MAY_HAVE_BEEN_MADE}` : cause);
    this.#answerFollowers((follower) => asks.includes(follower), errorOf);
    for (const ask of this.#take(asks)) {
      const error = errorOf(ask);
      ask.answer(error);
      const hasSuccessor = this.asks.some(({ steps }) => steps === 0 || ask.steps !== 0);
      if (hasSuccessor) continue;
      this.#answerFollowers(
        () => true,
        () => new CommandError("replaced", error.message),
      );
    }
  }

  get #value(): Value | undefined {
    return this.reckoning.wish?.value;
  }

  /** Those of them that still wait. They are no part of the wish any more. */
  #take(asks: readonly Ask[]): Ask[] {
    const taken = this.asks.filter((ask) => asks.includes(ask));
    this.asks = this.asks.filter((ask) => !taken.includes(ask));
    return taken;
  }

  #replace(ask: Ask): void {
    if (ask.options.endsAsSuccessor) this.#followers.push(ask);
    const ended = ask.options.endsAsSuccessor
      ? this.#followers.splice(0, this.#followers.length - MOST_CALLERS)
      : [ask];
    for (const one of ended) one.answer(one.errorOf("replaced", "a newer command took its place."));
  }

  #answerFollowers(isMeant: (follower: Ask) => boolean, errorOf?: (ask: Ask) => CommandError): void {
    for (const follower of this.#followers.filter(isMeant)) follower.answer(errorOf?.(follower));
    this.#followers = this.#followers.filter((follower) => !isMeant(follower));
  }
}
