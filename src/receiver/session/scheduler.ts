import { Command, idOf, type Reply, type Request, Status, type Zone, zoneOf } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { Alarm } from "../../support/alarm.ts";
import { powerKey, ZONES } from "../controls/control.ts";
import { USUAL_POLL_MS } from "../controls/freshness.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import type { Timing } from "../link/timing.ts";
import type { Changes, Device } from "../model/device.ts";
import { READ_POWER } from "../model/profile.ts";
import { READ_SOURCE, READ_VOLUME } from "../model/readiness.ts";
import { POLL_ZONE2_SETTINGS, type Poll, polls, survey } from "./read-plan.ts";
import type { Session } from "./session.ts";
import { NEVER, nextSlot, type Wish, Wishes } from "./wishes.ts";

/** A time before any other, for a wish that goes to the head of the line. */
const AT_ONCE = -1;

export interface PollOptions {
  device: Device;
  timing: Timing;
  /** With 0 nothing is sent while idle. */
  pollIntervalMs: number;
}

interface Planned extends Poll {
  periodMs: number;
  /** Its place within the period, from 0 to 1. */
  slot: number;
}

/**
 * Sends every read that is not a command's own. Each is a wish, "this query by this time", and the one that has been
 * due for longest goes next. Polling is a wish that each answer renews. The wishes outlast a change of socket.
 */
export class Scheduler {
  readonly #device: Device;
  readonly #timing: Timing;
  readonly #intervalMs: number;
  readonly #wishes = new Wishes();
  /** The zones whose gate has refused, and not answered since. */
  readonly #shutZones = new Set<Zone>();
  readonly #alarm = new Alarm();
  #session: Session | undefined;
  #plan = new Map<string, Planned>();
  /** What the plan was made from. */
  #planned = { revision: -1, answersCommands: false, pushes: false, knowsUnit: false };
  #isAskingCatchUp = false;
  #lastWasPressing = false;

  constructor({ device, timing, pollIntervalMs }: PollOptions) {
    this.#device = device;
    this.#timing = timing;
    this.#intervalMs = Math.min(pollIntervalMs, timing.longestPollMs);
  }

  get isCatchingUp(): boolean {
    if (this.#isAskingCatchUp || this.#device.nextTrackQuery) return true;
    return [...this.#wishes.values()].some(({ isCatchUp }) => isCatchUp);
  }

  /** Runs until the session's link ends. */
  async run(session: Session): Promise<void> {
    const { ended } = session.link;
    this.#session = session;
    this.#startAfresh(session);
    try {
      while (!ended.aborted) await this.#step(session);
    } finally {
      this.#session = undefined;
      for (const wish of this.#wishes.values()) {
        wish.caller?.resolve(undefined);
        wish.caller = undefined;
      }
    }
  }

  /** Has it read next. However often this is asked meanwhile, that is one read. */
  readSoon(query: Request): void {
    this.#wishes.for(query).catchUp(AT_ONCE);
    this.#alarm.ring();
  }

  /** Has it read in its turn, and gives the reply. */
  async read(query: Request, { afterMs = 0, isPatient = false } = {}): Promise<Reply | undefined> {
    if (!this.#session) return undefined;
    return new Promise((resolve) => {
      this.#wishes.for(query).by(performance.now() + afterMs).caller = { resolve, isPatient };
      this.#alarm.ring();
    });
  }

  /** A poll found a change, so somebody is at the remote and is likely to change that value again. */
  attendTo(query: Request): void {
    if (this.#intervalMs > 0) this.#watch(query, this.#timing.attentivePollMs, this.#timing.attentiveMs);
  }

  /** Called after each frame and each silence, with the values that it changed. */
  notice(changes: Changes): void {
    const session = this.#session;
    if (!session) return;
    const { state, profile } = this.#device;
    const { revision, answersCommands, pushes, knowsUnit } = this.#planned;
    // The profile is emptied when another model turns out to be at this address.
    const isAnotherUnit = knowsUnit && profile.answerTo(READ_MAIN_POWER) === undefined;
    if (isAnotherUnit || answersCommands !== session.answersCommands) this.#startAfresh(session);
    else if (revision !== state.revision || pushes !== session.pushes) this.#replan(session);
    if (changes.size > 0) this.#follow(changes, session);
    this.#alarm.ring();
  }

  #startAfresh(session: Session): void {
    for (const [id, { watch, caller }] of this.#wishes) if (!watch && !caller) this.#wishes.delete(id);
    this.#plan.clear();
    this.#replan(session);
    const now = performance.now();
    const queries = session.answersCommands ? survey(this.#device) : [READ_MAIN_POWER];
    for (const query of queries) this.#wishes.for(query).catchUp(now);
  }

  /** Brings the wishes in line with what has an answer now. */
  #replan({ answersCommands, pushes }: Session): void {
    const { state, profile } = this.#device;
    const now = performance.now();
    const knowsUnit = profile.answerTo(READ_MAIN_POWER) !== undefined;
    const before = this.#plan;
    this.#planned = { revision: state.revision, answersCommands, pushes, knowsUnit };
    this.#plan = this.#spread(answersCommands ? polls(this.#device) : [POLL_ZONE2_SETTINGS], pushes);

    const opened = ZONES.filter((zone) => !this.#gateOf(zone) && this.#shutZones.delete(zone));
    for (const id of before.keys()) if (!this.#plan.has(id)) this.#drop(id);
    for (const [id, { query, periodMs, slot }] of this.#plan) {
      const wish = this.#wishes.for(query);
      const isKnown = state.isAnswering(query) && profile.answerTo(query) === "yes";
      if (!isKnown && (!before.has(id) || opened.length > 0)) wish.catchUp(now).failingSince = undefined;
      if (before.get(id)?.periodMs !== periodMs) wish.by(nextSlot(now, periodMs, slot));
    }
  }

  #drop(id: string): void {
    this.#wishes.get(id)?.caller?.resolve(undefined);
    this.#wishes.delete(id);
  }

  /** Gives each poll its period, by `poll_interval`, and shares that out among those that have the same. */
  #spread(polls: Poll[], pushes: boolean): Map<string, Planned> {
    const intervalMs = Math.max(this.#intervalMs, pushes ? this.#timing.pollWithPushesMs : 0);
    const periodOf = ({ fresh }: Poll) =>
      fresh && this.#intervalMs > 0
        ? ((pushes ? fresh.withPushes : fresh.withoutPushes) * intervalMs) / USUAL_POLL_MS
        : NEVER;
    const timed = polls.map((poll) => ({ ...poll, periodMs: periodOf(poll) }));
    return new Map(
      timed.map((poll) => {
        const peers = timed.filter(({ periodMs }) => periodMs === poll.periodMs);
        return [idOf(poll.query), { ...poll, slot: (peers.indexOf(poll) + 0.5) / peers.length }];
      }),
    );
  }

  /** Wishes for what may have changed along with these values. */
  #follow(changes: Changes, { answersCommands }: Session): void {
    const now = performance.now();
    const hasChanged = (key = "") => changes.get(key) !== undefined;
    for (const { query, after } of this.#plan.values())
      if (after?.some(hasChanged)) this.#wishes.for(query).catchUp(now);

    for (const zone of ZONES) {
      const isOn = this.#device.state.value(powerKey(zone));
      if (hasChanged(powerKey(zone)) && isOn !== undefined) this.#watchPower(zone === "main" ? "zone2" : "main");
      if (changes.has(powerKey(zone)) && isOn && answersCommands) this.#askAfterWake(zone, now);
    }
  }

  /** One zone's power may take the other along, at once or a moment later, and not say so. */
  #watchPower(zone: Zone): void {
    const { otherZoneMs } = this.#timing;
    const query = [READ_POWER[zone], ...(zone === "zone2" ? [READ_ZONE2_SETTINGS] : [])].find(
      (query) => this.#plan.has(idOf(query)) && this.#device.state.isAnswering(query),
    );
    if (query) this.#watch(query, otherZoneMs, 2.5 * otherZoneMs).by(AT_ONCE);
  }

  #watch(query: Request, everyMs: number, forMs: number): Wish {
    const now = performance.now();
    const wish = this.#wishes.for(query).by(now + everyMs);
    wish.watch = { everyMs, until: now + forMs };
    return wish;
  }

  /** Standby may have refused or ignored commands that the unit has. */
  #askAfterWake(zone: Zone, now: number): void {
    const unknown = Array.from(this.#plan.values(), ({ query }) => query).filter(
      (query) => !this.#device.state.isAnswering(query),
    );
    for (const query of [...unknown, ...survey(this.#device, zone)]) {
      Object.assign(this.#wishes.for(query).catchUp(now), { followsWake: true, failingSince: undefined });
    }
  }

  async #step(session: Session): Promise<void> {
    const now = performance.now();
    const heardAt = session.link.heardAt ?? 0;
    // A receiver that has gone is noticed only by asking it something.
    const checkAt = session.seemsGone ? now : this.#intervalMs > 0 ? heardAt + this.#timing.longestPollMs : NEVER;
    if (checkAt <= now) return void (await session.checkForLife());

    const { nextTrackQuery } = this.#device;
    if (nextTrackQuery) this.#wishes.for(nextTrackQuery).by(now);
    const wish = this.#next(now);
    const dueAt = wish ? this.#dueAt(wish) : NEVER;
    if (wish && dueAt <= now) return this.#ask(wish, session);
    return this.#alarm.wait(Math.ceil(Math.min(dueAt, checkAt) - now), session.link.ended);
  }

  /** The wish that is due first. A pressing one goes ahead, but only at every other turn, so that the rest gets on. */
  #next(now: number): Wish | undefined {
    const gates = { main: this.#gateOf("main"), zone2: this.#gateOf("zone2") };
    let next: Wish | undefined;
    for (const wish of this.#wishes.values()) {
      if (this.#isHeld(wish, gates[zoneOf(wish.query)])) continue;
      if (!this.#lastWasPressing && this.#dueAt(wish) <= now && this.#isPressing(wish)) return wish;
      if (!next || this.#dueAt(wish) < this.#dueAt(next)) next = wish;
    }
    return next;
  }

  /** A zone's power, or the rest of a track that has begun. */
  #isPressing({ query }: Wish): boolean {
    const { nextTrackQuery } = this.#device;
    return this.#plan.get(idOf(query))?.isPower === true || (!!nextTrackQuery && idOf(nextTrackQuery) === idOf(query));
  }

  #dueAt({ query, dueAt }: Wish): number {
    return query.command === Command.nowPlaying ? Math.max(dueAt, this.#session?.trackQuietAt ?? 0) : dueAt;
  }

  /**
   * The query that must be answered before a zone is asked anything but its power. A receiver that is waking or busy
   * would refuse all the others as well, and one that ignores them would hold the link for a second with each.
   */
  #gateOf(zone: Zone): Request | undefined {
    const { state, readiness } = this.#device;
    const first = this.#planned.answersCommands ? READ_MAIN_POWER : READ_ZONE2_SETTINGS;
    if (!state.data(first)) return first;
    const refusesAll = readiness.isBusy(zone) && !state.isAnswering(READ_SOURCE[zone]);
    return refusesAll && this.#plan.has(idOf(READ_VOLUME[zone])) ? READ_VOLUME[zone] : undefined;
  }

  /** The source is never held, since it is what tells a busy zone from one that only refuses its volume. */
  #isHeld({ query: { command } }: Wish, gate: Request | undefined): boolean {
    if (!gate || command === gate.command) return false;
    return command !== Command.power && command !== Command.zone2Settings && command !== Command.source;
  }

  async #ask(wish: Wish, session: Session): Promise<void> {
    const { query, caller } = wish;
    const id = idOf(query);
    const wasAnswering = this.#device.state.isAnswering(query);
    this.#isAskingCatchUp = wish.isCatchUp;
    this.#lastWasPressing = this.#isPressing(wish);
    wish.dueAt = NEVER;
    wish.isCatchUp = false;
    wish.caller = undefined;
    const askedAt = performance.now();
    const reply = await (caller?.isPatient ? session.link.request(query) : session.read(query));
    this.#isAskingCatchUp = false;
    caller?.resolve(reply);

    const poll = this.#plan.get(id);
    if (poll) wish.by(nextSlot(performance.now(), poll.periodMs, poll.slot));
    if (wish.watch && askedAt + wish.watch.everyMs > wish.watch.until) wish.watch = undefined;
    if (wish.watch && !(session.pushes && !poll?.isPower)) wish.by(askedAt + wish.watch.everyMs);
    if (reply?.status === Status.ok) {
      wish.failingSince = undefined;
      wish.followsWake = false;
    } else if (!session.link.ended.aborted) {
      if (wasAnswering && poll) this.#askIfBusy(zoneOf(query));
      this.#retry(wish, reply);
    }
    if (!poll && wish.dueAt === NEVER && this.#wishes.get(id) === wish) this.#wishes.delete(id);
  }

  /** A value has stopped coming. Its zone may have gone off unannounced, or be busy as a whole. */
  #askIfBusy(zone: Zone): void {
    for (const query of [READ_VOLUME[zone], READ_POWER[zone], READ_SOURCE[zone]]) {
      if (this.#device.state.isAnswering(query)) this.#wishes.for(query).by(AT_ONCE);
    }
  }

  /** The pauses grow with the time for which it has failed, so that a lasting refusal costs little. */
  #retry(wish: Wish, reply: Reply | undefined): void {
    const { query } = wish;
    const { readAgainMs, staleMs, longestPollMs } = this.#timing;
    const now = performance.now();
    const isFirstFailure = wish.failingSince === undefined;
    wish.failingSince ??= now;
    const failingMs = now - wish.failingSince;

    const gate = this.#gateOf(zoneOf(query));
    if (gate && idOf(gate) === idOf(query)) {
      this.#shutZones.add(zoneOf(query));
      // A wake may take any time, so this one is never given up.
      wish.by(now + Math.min(Math.max(readAgainMs, failingMs / 20), this.#intervalMs > 0 ? longestPollMs : NEVER));
      const held = [...this.#wishes.values()].filter((other) => other.dueAt <= now && other !== wish);
      this.#device.doubt(held.map((other) => other.query));
      return;
    }

    const isPlanned = this.#plan.has(idOf(query));
    const answer = this.#device.profile.answerTo(query);
    const isExpected = isPlanned && answer === "yes";
    const mayComeLate = wish.followsWake && (isPlanned || answer === "no" || answer === undefined);
    if (isFirstFailure && isPlanned && (!reply || reply.status === Status.busy)) wish.catchUp(now);
    else if (failingMs < staleMs && (isExpected || mayComeLate))
      wish.by(Math.min(now + Math.max(readAgainMs, 3 * failingMs), wish.failingSince + staleMs));
    else if (isExpected && this.#intervalMs > 0) wish.by(now + failingMs);
  }
}
