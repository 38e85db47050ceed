import { Command, idOf, type Reply, type Request, Status, type Zone, zoneOf } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { Alarm } from "../../support/alarm.ts";
import { powerKey, ZONES } from "../controls/control.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import type { Timing } from "../link/timing.ts";
import type { Changes, Device } from "../model/device.ts";
import { READ_POWER } from "../model/profile.ts";
import { READ_SOURCE, READ_VOLUME } from "../model/readiness.ts";
import { gateOf, isHeldBy, NEVER, polls, survey } from "./read-plan.ts";
import type { Session } from "./session.ts";
import { type ReadWish, ReadWishes } from "./wishes.ts";

/** A time before any other, for a wish that goes to the head of the line. */
const AT_ONCE = -1;

export interface PollOptions {
  device: Device;
  timing: Timing;
  /** With 0 nothing is sent while idle. */
  pollIntervalMs: number;
}

/**
 * Sends the reads that are not a command's own. Each is a wish, "this query by this time", and the one that has been
 * due for longest goes next. Polling is a wish that each answer renews.
 */
export class Scheduler {
  readonly #device: Device;
  readonly #timing: Timing;
  readonly #intervalMs: number;
  readonly #wishes = new ReadWishes();
  /** The zones whose gate has refused, and not answered since. */
  readonly #shutZones = new Set<Zone>();
  readonly #alarm = new Alarm();
  #session: Session | undefined;
  /** What the polls were last worked out from. */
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
    ended.addEventListener("abort", () => this.#alarm.ring());
    this.#session = session;
    try {
      this.#startAfresh(session);
      while (!ended.aborted) await this.#step(session);
    } finally {
      this.#session = undefined;
      for (const wish of this.#wishes.values()) wish.clear();
    }
  }

  /** Has it read ahead of the polls, but never to their exclusion. However often this is asked meanwhile, that is one read. */
  readSoon(query: Request): void {
    this.#wishes.for(query).catchUp(performance.now()).isPressing = true;
    this.#alarm.ring();
  }

  /** As after a reconnection, the values stay shown meanwhile, but none is relied on until it has been read. */
  readAllAgain(): void {
    this.#device.doubt(this.#device.state.answeredQueries);
    for (const wish of this.#wishes.values()) if (wish.poll) wish.catchUp(performance.now());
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
    if (this.#intervalMs > 0) this.#wishes.for(query).watch(this.#timing.attentivePollMs, this.#timing.attentiveMs);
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
    for (const wish of this.#wishes.values()) wish.clear();
    this.#replan(session);
    const now = performance.now();
    const queries = session.answersCommands ? survey(this.#device) : [READ_MAIN_POWER];
    for (const query of queries) this.#wishes.for(query).catchUp(now);
  }

  /** Brings the wishes in line with what has an answer now. */
  #replan({ answersCommands, pushes }: Session): void {
    const { state, profile } = this.#device;
    const knowsUnit = profile.answerTo(READ_MAIN_POWER) !== undefined;
    this.#planned = { revision: state.revision, answersCommands, pushes, knowsUnit };
    const shortestMs = pushes && this.#intervalMs > 0 ? this.#timing.pollWithPushesMs : 0;
    const plan = polls(this.#device, { answersCommands, pushes, intervalMs: Math.max(this.#intervalMs, shortestMs) });
    const hasOpened = ZONES.filter((zone) => !this.#gateOf(zone) && this.#shutZones.delete(zone)).length > 0;

    for (const [id, wish] of this.#wishes) if (wish.poll && !plan.has(id)) wish.clear();
    // The wishes outlast the plan, so the times must keep its order.
    let time = performance.now() - 1;
    for (const poll of plan.values()) {
      const wish = this.#wishes.for(poll.query);
      const before = wish.poll;
      // It keeps its slot, or it would be read in the old one and again in the new one.
      wish.poll = before?.periodMs === poll.periodMs ? { ...poll, slotMs: before.slotMs } : poll;
      const isKnown = state.isAnswering(poll.query) && profile.answerTo(poll.query) === "yes";
      time += 1 / (plan.size + 1);
      if (isKnown ? before?.isCovered && !poll.isCovered : !before || hasOpened) wish.catchUp(time);
      if (before?.periodMs !== poll.periodMs) wish.renew();
    }
  }

  /** Wishes for what may have changed along with these values. */
  #follow(changes: Changes, { answersCommands }: Session): void {
    const { state } = this.#device;
    const now = performance.now();
    const hasChanged = (key = "") => changes.get(key) !== undefined;
    for (const wish of this.#wishes.values()) if (wish.poll?.after.some(hasChanged)) wish.catchUp(now);

    for (const zone of ZONES) {
      const isOn = state.value(powerKey(zone));
      if (!changes.has(powerKey(zone)) || isOn === undefined) continue;
      if (hasChanged(powerKey(zone))) {
        // One zone's power may take the other along, at once or a moment later, and not say so.
        const others = zone === "main" ? [READ_POWER.zone2, READ_ZONE2_SETTINGS] : [READ_MAIN_POWER];
        const other = others
          .map((query) => this.#wishes.for(query))
          .find(({ poll, query }) => poll && state.isAnswering(query));
        other?.watch(this.#timing.otherZoneMs, 2.5 * this.#timing.otherZoneMs).by(AT_ONCE);
      }
      if (isOn && answersCommands) {
        // Standby may have refused or ignored commands that the unit has.
        const unknown = [...this.#wishes.values()].filter(({ poll, query }) => poll && !state.isAnswering(query));
        const surveyed = survey(this.#device, zone).map((query) => this.#wishes.for(query));
        for (const wish of [...unknown, ...surveyed]) wish.catchUp(now).followsWake = true;
      }
    }
  }

  #step(session: Session): Promise<void> {
    const now = performance.now();
    // A receiver that has gone is noticed only by asking it something.
    const checkAt = this.#intervalMs > 0 ? (session.link.heardAt ?? 0) + this.#timing.longestPollMs : NEVER;
    if (session.seemsGone || checkAt <= now) return session.checkForLife();

    const { nextTrackQuery } = this.#device;
    const restOfTrack = nextTrackQuery && this.#wishes.for(nextTrackQuery).by(now);
    const gates = { main: this.#gateOf("main"), zone2: this.#gateOf("zone2") };
    let [next, nextAt]: [ReadWish | undefined, number] = [undefined, checkAt];
    for (const wish of this.#wishes.values()) {
      if (wish.dueAt >= nextAt && wish.dueAt > now) continue;
      if (isHeldBy(gates[zoneOf(wish.query)], wish.query)) continue;
      const dueAt = wish.query.command === Command.nowPlaying ? Math.max(wish.dueAt, session.trackQuietAt) : wish.dueAt;
      // Like a pressing wish, a zone's power and a track that has begun go ahead, but only at every other turn.
      if (dueAt <= now && !this.#lastWasPressing && (wish.isPressing || wish.poll?.isPower || wish === restOfTrack))
        return this.#ask(wish, session, true);
      if (dueAt < nextAt) [next, nextAt] = [wish, dueAt];
    }
    return next && nextAt <= now ? this.#ask(next, session, false) : this.#alarm.wait(Math.ceil(nextAt - now));
  }

  #gateOf(zone: Zone): Request | undefined {
    return gateOf(zone, this.#device, this.#planned.answersCommands);
  }

  async #ask(wish: ReadWish, session: Session, isPressing: boolean): Promise<void> {
    const { query, caller } = wish;
    const wasAnswering = this.#device.state.isAnswering(query);
    const askedAt = performance.now();
    this.#lastWasPressing = isPressing;
    this.#isAskingCatchUp = wish.isCatchUp;
    wish.dueAt = NEVER;
    wish.isCatchUp = wish.isPressing = false;
    wish.caller = undefined;
    const reply = await (caller?.isPatient ? session.link.request(query) : session.read(query));
    this.#isAskingCatchUp = false;
    caller?.resolve(reply);

    wish.renew(askedAt);
    if (reply?.status === Status.ok) {
      wish.failingSince = undefined;
      wish.followsWake = false;
    } else if (!session.link.ended.aborted) {
      if (wasAnswering && wish.poll) this.#askIfBusy(zoneOf(query));
      this.#retry(wish, reply);
    }
    // Most of these are the fifty presets, which every step would otherwise have to pass over.
    if (!wish.poll && wish.dueAt === NEVER) this.#wishes.delete(idOf(query));
  }

  /** A value has stopped coming. Its zone may have gone off unannounced, or be busy as a whole. */
  #askIfBusy(zone: Zone): void {
    for (const query of [READ_VOLUME[zone], READ_POWER[zone], READ_SOURCE[zone]]) {
      if (this.#device.state.isAnswering(query)) this.#wishes.for(query).by(AT_ONCE);
    }
  }

  /** The pauses grow with the time for which it has failed, so that a lasting refusal costs little. */
  #retry(wish: ReadWish, reply: Reply | undefined): void {
    const { query, poll } = wish;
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
      // What has come due behind the gate is growing old.
      const held = [...this.#wishes.values()].filter(
        (other) => other.dueAt <= now && isHeldBy(this.#gateOf(zoneOf(other.query)), other.query),
      );
      this.#device.doubt(held.map((other) => other.query));
      return;
    }

    const answer = this.#device.profile.answerTo(query);
    const hasHadValue = poll && answer === "yes";
    const mayComeLate = wish.followsWake && (poll || answer === "no" || answer === undefined);
    if (isFirstFailure && poll && (!reply || reply.status === Status.busy)) wish.by(now).isCatchUp = true;
    else if (failingMs < staleMs && (hasHadValue || mayComeLate))
      wish.by(Math.min(now + Math.max(readAgainMs, 3 * failingMs), wish.failingSince + staleMs));
    else if (hasHadValue && this.#intervalMs > 0) wish.by(now + failingMs);
  }
}
