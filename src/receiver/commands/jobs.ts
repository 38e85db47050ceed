import { Command, read } from "../../protocol/commands.ts";
import { Alarm, pause } from "../../support/alarm.ts";
import { messageOf } from "../../support/errors.ts";
import { type Control, isMute, isPower, mayEndMute, powerKey, type Value } from "../controls/control.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import { Ask, type AskOptions, type Change } from "./ask.ts";
import * as why from "./causes.ts";
import { CommandError, type Failure } from "./errors.ts";
import { type ExternalChange, ExternalChanges } from "./external-changes.ts";
import { Job, MOST_CALLERS } from "./job.ts";
import { KeptModes } from "./kept-modes.ts";
import { jobsAfter, quietStartOf, type Situation, type Wait, waitOf } from "./order.ts";
import type { CommandTiming } from "./timing.ts";
import { type AttemptListener, type Engine, Turn } from "./turn.ts";
import { ownQueryOf, Ways } from "./ways.ts";
import type { Wish } from "./wish.ts";

export interface JobsHost extends AttemptListener {
  session(): Session | undefined;
  /** For a mistake in our own code. */
  crashed(error: unknown): void;
}

/** Holds one job for each control that somebody wants changed, and gives each its turns. */
export class Jobs {
  readonly #engine: Engine;
  readonly #host: JobsHost;
  readonly #alarm = new Alarm();
  readonly #jobs = new Map<string, Job>();
  readonly #endedAt = new Map<string, number>();
  /** When each zone was muted, by us or on the remote, unless somebody has unmuted it since. */
  readonly #mutedAt = { main: Number.NEGATIVE_INFINITY, zone2: Number.NEGATIVE_INFINITY };

  constructor(device: Device, timing: CommandTiming, host: JobsHost) {
    this.#host = host;
    this.#engine = {
      device,
      timing,
      ways: new Ways(device),
      changes: new ExternalChanges(device, timing, (change) => this.#giveWayTo(change)),
      keptModes: new KeptModes(device),
      listener: host,
      mustWait: (job) => this.#waitOf(job) !== undefined,
      fail: (job, failure, asks) => this.#fail(job, failure, asks),
      reconsider: () => this.reconsider(),
    };
  }

  /** Changes what is wanted of the control, at once. Resolves when the receiver has confirmed it. */
  async ask(change: Change, options: AskOptions): Promise<void> {
    await this.#add(change, options);
    this.#noteMute(change.control, change.value);
  }

  /** Resolves when all who wait on this control now have been answered, one way or the other. */
  async settled(key: string): Promise<void> {
    await Promise.allSettled(this.#jobs.get(key)?.asks.map(({ result }) => result) ?? []);
  }

  failAll(failure: Failure): void {
    for (const job of this.#jobs.values()) job.fail(job.asks, failure);
    this.reconsider();
  }

  /** Something changed that a job may have been waiting for. */
  reconsider(): void {
    this.#alarm.ring();
  }

  get #session(): Session | undefined {
    const session = this.#host.session();
    return session?.link.ended.aborted ? undefined : session;
  }

  get #wanted(): Job[] {
    return [...this.#jobs.values()].filter(({ asks }) => asks.length > 0);
  }

  #add(change: Change, options: AskOptions): Promise<void> {
    const { device, timing } = this.#engine;
    const control = device.table.find(({ key }) => key === change.control.standsFor) ?? change.control;
    const job = this.#jobs.get(control.key) ?? new Job(control, device.state, timing);
    const joins = change.steps !== undefined || job.asks[0]?.change.value === change.value;
    const refusal = options.signal?.aborted ? why.GIVEN_UP : joins && job.asks.length >= MOST_CALLERS && why.TOO_MANY;
    if (refusal) return Promise.reject(CommandError.of(refusal.code, change.control, change.value, refusal.cause));

    const timeoutMs = Math.min(options.timeoutMs ?? timing.commandMs, timing.commandMs);
    const ask = new Ask(change, timeoutMs, options, () => this.#giveUp(job, ask));
    job.add(ask);
    if (!this.#jobs.has(control.key)) {
      this.#jobs.set(control.key, job);
      void this.#run(job);
    }
    const [volume, power] = [this.#jobs.get("zone2.volume"), this.#jobs.get(powerKey("zone2"))];
    if (volume && power && (job === volume || job === power))
      volume.quietStart = quietStartOf(volume, power, device.state);
    this.reconsider();
    return ask.result;
  }

  async #run(job: Job): Promise<void> {
    // What is asked in one go is put in order before any of it is sent.
    await Promise.resolve();
    let isFresh = false;
    while (job.asks.length > 0) {
      try {
        this.#letStepsDownPass(job);
        const session = this.#session;
        if (!session || this.#waitMs(job, session) > 0) {
          isFresh = false;
          await this.#wait(job);
          continue;
        }
        const turn: Turn = new Turn(this.#engine, job, session, { isFresh });
        const end = await turn.take();
        isFresh = end.is === "done";
        if (turn.writtenWhileMuted && mayEndMute(job.control)) this.#keepMute(job, turn.writtenWhileMuted);
        job.state = end.is === "later" ? end.state : { is: "underWay" };
        if (end.is === "done") job.succeed(end.wish);
        if (end.is === "failed") this.#fail(job, end.failure, end.asks);
      } catch (error) {
        this.#host.crashed(error);
        this.#fail(job, { code: "refused", cause: messageOf(error) }, job.asks);
      }
      this.reconsider();
      if (job.asks.length > 0) await pause(0);
    }
    this.#jobs.delete(job.control.key);
    this.#endedAt.set(job.control.key, performance.now());
  }

  get #situation(): Situation {
    const session = this.#session;
    const canWrite = (job: Job) => session !== undefined && this.#engine.ways.canWrite(job, session);
    return { jobs: this.#wanted, known: this.#engine.device.state, canWrite, endedAt: this.#endedAt };
  }

  #waitOf(job: Job): Wait | undefined {
    return waitOf(job, this.#situation);
  }

  /** How long it is until the job's next turn, if nothing changes meanwhile. */
  #waitMs(job: Job, session: Session): number {
    const { state } = job;
    if (this.#waitOf(job)) return Number.POSITIVE_INFINITY;
    if (job.awaitsCompanyUntil > performance.now()) return job.awaitsCompanyUntil - performance.now();
    const isPausing = state.is === "retrying" || (state.is === "blocked" && !this.#engine.ways.canWrite(job, session));
    return isPausing ? state.notBefore - performance.now() : 0;
  }

  /** Waits until something has changed, or until the job's time has come. */
  async #wait(job: Job): Promise<void> {
    const { device, timing } = this.#engine;
    const session = this.#session;
    const { asks, control } = job;
    const wait = this.#waitOf(job);
    if (session && wait === "turn") job.givesWayUntil ??= performance.now() + timing.givingWayMs;
    else job.givesWayUntil = undefined;
    // What it waits for may let it be written, so its time to fail starts afresh after that.
    if (job.state.is === "blocked" && wait) job.state = { is: "new" };
    // Without pushes, only a look now can show later that the remote has changed the value meanwhile.
    const query = session && control.basic && !isPower(control) && ownQueryOf(control, session, device.state);
    if (query && job.state.is === "new" && !asks.some(({ isSeen }) => isSeen)) {
      // A push that meets this read passes for its answer. Only a receiver that is known not to push may tell older news.
      if (session.evidence.pushes !== false) job.markSeen(asks);
      await session.read(query, { brief: true });
      return job.markSeen(asks);
    }
    await this.#alarm.wait(session ? this.#waitMs(job, session) : Number.POSITIVE_INFINITY);
    // Waiting for another job's first try says nothing about the receiver, so the turn judges those steps.
    if (!session || wait !== "turn") this.#fail(job, why.UNHEARD, job.stepsOlderThan(timing.unheardStepMs));
  }

  /** Turning down never waits for a second try at turning up. */
  #letStepsDownPass(job: Job): void {
    const { retry, asks, refusedAsks } = job;
    if (!retry?.setbacks || refusedAsks.length === asks.length) return;
    job.state = { is: "underWay" };
    this.#fail(job, why.whyRefused(job, retry.outcome, this.#engine.device.state), refusedAsks);
  }

  #giveUp(job: Job, ask: Ask): void {
    const others = this.#wanted.filter((other) => other !== job);
    const isBehindItsCompany =
      ask.options.needsEarlierParts &&
      this.#waitOf(job) === "dependency" &&
      others.some(({ asks }) => asks.some((other) => other.isWith(ask)));
    const failure = isBehindItsCompany ? why.UNTRIED : why.whyTimedOut(job, others);
    this.#fail(job, ask.options.signal?.aborted ? why.GIVEN_UP : failure, [ask]);
  }

  #giveWayTo(change: ExternalChange): void {
    this.#noteMute(change.control, change.to);
    const job = this.#jobs.get(change.control.key);
    if (!job || !this.#overrules(change, job)) return;
    const { control, to, isClamp } = change;
    const isMet = ({ change: { value } }: Ask) => value === to || (value && control.confirmedBy?.(value, to));
    const overruled = isClamp ? job.refusedAsks : job.asks.filter((ask) => !isMet(ask));
    this.#fail(job, why.whyOverruled(change), overruled);
  }

  /** A change overrules the commands that are older than it. One that a job's first read finds was there before them. */
  #overrules({ wasPushed }: ExternalChange, job: Job): boolean {
    if (job.asks.some(({ isSeen }) => isSeen)) return true;
    // A single step whose first read is about to go simply counts from the new volume.
    if (job.isRelative && job.asks.length === 1 && !this.#waitOf(job)) return false;
    // A busy zone puts the first read off, and somebody may have been at the receiver meanwhile.
    return wasPushed || job.waitedAt(this.#engine.device.readiness.refusedAt(job.control.zone));
  }

  /** Fails these asks, and with them those of other jobs that would be too loud without them. */
  #fail(job: Job, failure: Failure, asks: readonly Ask[]): void {
    if (asks.length === 0) return;
    const { zone, lowersVolume } = job;
    const failed = asks.filter((ask) => job.asks.includes(ask));
    const later = failure.code === "untried" ? [] : jobsAfter(job, this.#situation).filter(({ silences }) => !silences);
    job.fail(asks, failure);

    for (const other of later) {
      const isUntried = (ask: Ask) => ask.options.needsEarlierParts && !other.lastWrite?.asks.includes(ask);
      const parts = other.asks.filter((ask) => isUntried(ask) && failed.some((one) => one.isWith(ask)));
      this.#fail(other, why.UNTRIED, parts);
    }
    const mute = this.#jobs.get(`${zone}.mute`);
    if (mute?.unmutes && lowersVolume && !job.lowersVolume) this.#fail(mute, why.STILL_LOUD, mute.asks);
    this.reconsider();
  }

  #noteMute(control: Control, value: Value | undefined): void {
    if (isMute(control)) this.#mutedAt[control.zone] = value ? performance.now() : Number.NEGATIVE_INFINITY;
  }

  /** Some units end the mute at a new volume or source. A mute that is newer than that command must outlast it. */
  #keepMute({ zone }: Job, { asks: [oldest] }: Wish): void {
    const mute = this.#engine.device.table.find((control) => control.zone === zone && isMute(control));
    if (!mute || !oldest || this.#jobs.get(mute.key)?.asks.length) return;
    if (oldest.at >= this.#mutedAt[zone]) this.#session?.readSoon(read(zone, Command.mute));
    else this.#add({ control: mute, value: true }, { occasion: oldest.options.occasion }).catch(() => {});
  }
}
