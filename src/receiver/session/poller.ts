import { Command, idOf, type Request, read, Status, type Zone } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { Alarm } from "../../support/alarm.ts";
import { powerKey } from "../controls/control.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import { watchForSilence } from "../link/silence.ts";
import type { Timing } from "../link/timing.ts";
import type { Changes, Device } from "../model/device.ts";
import type { FollowUp, FollowUps } from "./follow-ups.ts";
import { PollPlan } from "./poll-plan.ts";
import type { Session } from "./session.ts";

/** Zone 2 first, since more is known to work for it. */
const ZONES: readonly Zone[] = ["zone2", "main"];
const TRIES = 2;

export interface PollOptions {
  device: Device;
  timing: Timing;
  /** With 0 nothing is sent while idle. */
  pollIntervalMs: number;
}

/** Everything that is sent with no user asking: catching up after a change, polling, and checking for silence. */
export class Poller {
  readonly #session: Session;
  readonly #device: Device;
  readonly #plan: PollPlan;
  readonly #timing: Timing;
  readonly #intervalMs: number;
  readonly #followUps: FollowUps;
  readonly #alarm = new Alarm();
  /** Queries to send as soon as the link is free, with the tries that each has left. */
  readonly #due = new Map<string, { query: Request; tries: number }>();
  #current = new Set<string>();
  #tickedAt = performance.now();
  #wakingUntil = 0;
  #askedWakingAt = Number.NEGATIVE_INFINITY;

  constructor(session: Session, followUps: FollowUps, { device, timing, pollIntervalMs }: PollOptions) {
    this.#device = device;
    this.#session = session;
    this.#plan = new PollPlan(session, device);
    this.#timing = timing;
    this.#intervalMs = pollIntervalMs;
    this.#followUps = followUps;
  }

  get isCatchingUp(): boolean {
    return this.#due.size > 0;
  }

  /** Runs until the link ends. */
  async run(): Promise<void> {
    const { link } = this.#session;
    const device = this.#device;
    // The profile starts afresh when another model turns out to be at this address.
    const forgotten = () => this.#session.answersCommands && device.profile.answerTo(READ_MAIN_POWER) === undefined;
    const onChange = (changes: Changes) => (forgotten() ? this.survey() : this.#catchUpWith(changes));
    device.on("change", onChange);
    watchForSilence(link, this.#timing, () => this.#plan.vitalSigns);
    this.survey();
    try {
      while (!link.ended.aborted) await this.#step();
    } finally {
      device.off("change", onChange);
    }
  }

  /** Reads everything that has an answer, and finds out about the rest. */
  survey(): void {
    this.#wakingUntil = performance.now() + this.#timing.busyMs;
    this.#current.clear();
    this.#catchUpWith(new Map());
    this.#askOnce(this.#plan.survey());
  }

  readSoon(queries: Request[], tries = TRIES): void {
    for (const query of queries) this.#due.set(idOf(query), { query, tries });
    this.#alarm.ring();
  }

  /** A receiver may ignore them all, and each would hold the link. They are asked again when it wakes. */
  #askOnce(queries: Request[]): void {
    const fresh = queries.filter((query) => !this.#due.has(idOf(query)));
    this.readSoon(fresh, 1);
  }

  async #step(): Promise<void> {
    const now = performance.now();
    const { ended } = this.#session.link;
    if (now >= this.#nextTickAt) return this.#tick();
    const followUp = this.#followUps.take();
    if (followUp) return this.#follow(followUp);
    const nextAt = Math.min(this.#nextTickAt, this.#followUps.nextAt);

    const waking = now < this.#wakingUntil ? this.#queryOfWakingZone() : undefined;
    if (waking) {
      // Until it answers this one, a waking receiver would only refuse all the others.
      const askAgainAt = this.#askedWakingAt + 2 * this.#timing.busyRetryMs;
      if (now < askAgainAt) return this.#alarm.wait(Math.min(askAgainAt, nextAt) - now, ended);
      if (!(await this.#read(waking))) this.readSoon([waking], 1);
      if (!this.#device.state.isAnswering(waking)) this.#askedWakingAt = performance.now();
      return;
    }

    const [next] = this.#due.values();
    if (!next) return this.#alarm.wait(nextAt - now, ended);
    const answered = await this.#read(next.query);
    if (!answered && next.tries > 1) this.#due.set(idOf(next.query), { ...next, tries: next.tries - 1 });
  }

  get #nextTickAt(): number {
    if (this.#intervalMs === 0) return Number.POSITIVE_INFINITY;
    const shortestMs = this.#session.evidence.pushes ? this.#timing.pollWithPushesMs : 0;
    return this.#tickedAt + Math.min(Math.max(this.#intervalMs, shortestMs), this.#timing.longestPollMs);
  }

  async #tick(): Promise<void> {
    this.#tickedAt = performance.now();
    for (const [place, query] of this.#plan.nextTick().entries()) {
      if (place === 0 || query === READ_MAIN_POWER || !this.isCatchingUp) await this.#read(query);
    }
    // A tick that took longer than the interval must leave room for catching up.
    if (performance.now() >= this.#nextTickAt) this.#tickedAt = performance.now();
  }

  async #follow({ subject, zone }: FollowUp): Promise<void> {
    const { evidence } = this.#session;
    if (subject === "withheld") return this.#askOnce(this.#plan.withheld(zone));
    if (subject === "basics" && (this.#intervalMs === 0 || evidence.pushes)) return;
    for (const query of this.#plan[subject](zone)) {
      // What has stopped answering would take up the whole round, so it waits its turn with the rest.
      if (subject === "basics" && !this.#device.state.isAnswering(query)) continue;
      if (!(await this.#read(query))) this.readSoon([query]);
    }
  }

  async #read(query: Request): Promise<boolean> {
    const reply = await this.#session.read(query);
    this.#due.delete(idOf(query));
    return reply !== undefined && reply.status !== Status.busy;
  }

  /** The first thing that is unknown although it has an answer: a zone's power, or the volume of one that is on. */
  #queryOfWakingZone(): Request | undefined {
    const { state, profile } = this.#device;
    if (!this.#session.answersCommands) return state.isAnswering(READ_ZONE2_SETTINGS) ? undefined : READ_ZONE2_SETTINGS;
    const expected = ZONES.flatMap((zone) => {
      const power = read(zone, Command.power);
      const isOn = state.value(powerKey(zone)) === true;
      return [...(profile.answerTo(power) ? [power] : []), ...(isOn ? [read(zone, Command.volume)] : [])];
    });
    // What standby refused is not current, but it is due until it has been refused again.
    const isAsked = (id: string) => this.#current.has(id) || this.#due.has(id);
    return expected.find((query) => isAsked(idOf(query)) && !state.isAnswering(query));
  }

  #catchUpWith(changes: Changes): void {
    const { state } = this.#device;
    if (ZONES.some((zone) => changes.has(powerKey(zone)) && state.value(powerKey(zone)) === true)) {
      this.#wakingUntil = performance.now() + this.#timing.busyMs;
    }
    const current = [...this.#plan.current(({ basic }) => basic === true), ...this.#plan.roomEqNames()];
    current.push(...this.#plan.current(({ basic }) => !basic));
    const before = this.#current;
    this.#current = new Set(current.map(idOf));
    for (const id of before) if (!this.#current.has(id)) this.#due.delete(id);

    const outdated = this.#plan.current(({ follows = "" }) => changes.get(follows) !== undefined);
    this.readSoon([...current.filter((query) => !before.has(idOf(query))), ...outdated]);
  }
}
