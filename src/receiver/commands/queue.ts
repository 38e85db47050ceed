import { Command, read } from "../../protocol/commands.ts";
import { Alarm } from "../../support/alarm.ts";
import { messageOf } from "../../support/errors.ts";
import { type Control, isMute, isVolume, type Value } from "../controls/control.ts";
import type { Timing } from "../link/timing.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import { whyBlocked, whyOverruled, whyRefused, whyTimedOut } from "./causes.ts";
import { CommandError, type FailureCode } from "./errors.ts";
import { type AttemptListener, Executor } from "./executor.ts";
import { ExternalChanges } from "./external-changes.ts";
import { Job } from "./job.ts";
import { isHeldUp, mayUnblock, mustWait, type Situation } from "./order.ts";
import { isTooLoud, volumeLimit } from "./validate.ts";
import { Ways } from "./ways.ts";

const MOST_CALLERS_OF_A_CONTROL = 100;

export interface QueueHost extends AttemptListener {
  session(): Session | undefined;
}

/** Holds the commands that the receiver has not confirmed yet, and lets each go on when it may. */
export class CommandQueue {
  /** By control, the result of the last value that was set. */
  readonly newest = new Map<string, Promise<void>>();

  readonly #device: Device;
  readonly #timing: Timing;
  readonly #host: QueueHost;
  readonly #ways: Ways;
  readonly #executor: Executor;
  readonly #alarm = new Alarm();
  /** Oldest first. One that is over stays until its last write can no longer land. */
  readonly #jobs: Job[] = [];

  constructor(device: Device, timing: Timing, host: QueueHost) {
    this.#device = device;
    this.#timing = timing;
    this.#host = host;
    this.#ways = new Ways(device);
    const changes = new ExternalChanges(device, timing, () => this.#jobs);
    this.#executor = new Executor(device, this.#ways, timing, changes, host);
  }

  set(control: Control, value: Value, timeoutMs: number): Promise<void> {
    const pending = this.#pending(control);
    const same = pending.find(({ target, steps, isTentative }) => target === value && steps === 0 && !isTentative);
    for (const job of pending) if (job !== same) job.fail("replaced", "a newer command took its place.");
    const result = this.#join(same ?? this.#newJob(control, value), timeoutMs);
    this.newest.set(control.key, result);
    return result;
  }

  async offer(control: Control, value: Value): Promise<boolean> {
    const session = this.#host.session();
    const job = this.#newJob(control, value);
    job.isTentative = true;
    if (!session || !this.#ways.canWrite(job, session) || this.#pending(control).length > 0) return false;
    return this.#join(job, this.#timing.replyMs).then(
      () => true,
      () => false,
    );
  }

  /** Steps become one write of the resulting volume, which unlike the volume key is safe to send again. */
  step(control: Control, steps: number, timeoutMs: number): Promise<void> {
    const direction = Math.sign(steps);
    // Steps add up only in one direction: those before may never arrive, as at the receiver's own maximum.
    const last = this.#pending(control).at(-1);
    const job = last && Math.sign(last.steps) === direction ? last : this.#newJob(control, undefined);
    if (typeof job.target === "number") {
      const next = job.target + direction;
      const { max, cause } = volumeLimit(control, this.#device.state);
      if (direction > 0 && isTooLoud(control, next, this.#device.state)) {
        return Promise.reject(CommandError.of("invalid", control, next, cause));
      }
      job.target = Math.max(0, Math.min(job.target + steps, Math.max(next, max)));
    }
    job.steps += steps;
    return this.#join(job, timeoutMs);
  }

  failAll(code: FailureCode, cause: string): void {
    for (const job of this.#jobs) job.fail(code, cause);
    this.reconsider();
  }

  /** Something changed that a waiting job may have been waiting for. */
  reconsider(): void {
    this.#alarm.ring();
  }

  #pending({ key }: Control): Job[] {
    return this.#jobs.filter((job) => job.control.key === key && job.callers > 0 && !job.externalChange);
  }

  #newJob(control: Control, target: Value | undefined): Job {
    return new Job(control, target, () => this.reconsider());
  }

  #join(job: Job, timeoutMs: number): Promise<void> {
    const callers = this.#pending(job.control).reduce((sum, { callers }) => sum + callers, 0);
    if (callers >= MOST_CALLERS_OF_A_CONTROL) {
      return Promise.reject(CommandError.of("busy", job.control, job.target, "too many commands are waiting."));
    }
    const result = job.join(timeoutMs, () => whyTimedOut(job, this.#jobs[0]));
    if (!this.#jobs.includes(job)) {
      this.#jobs.push(job);
      this.#tieVolumeToMute(job);
      void this.#run(job);
    }
    this.reconsider();
    return result;
  }

  async #run(job: Job): Promise<void> {
    while (job.callers > 0) await this.#advance(job).catch((error: unknown) => job.fail("refused", messageOf(error)));
    this.#jobs.splice(this.#jobs.indexOf(job), 1);
    this.reconsider();
  }

  async #advance(job: Job): Promise<void> {
    const session = this.#host.session();
    if (job.externalChange) return job.fail("refused", whyOverruled(job.control, job.externalChange));
    if (this.#holdsUpStepDown(job)) return job.fail("refused", whyRefused(job, this.#device.state));
    if (session && this.#staysBlocked(job, session)) return job.fail("blocked", whyBlocked(job, session, this.#device));

    const pauseMs = job.retryAt - performance.now();
    if (pauseMs > 0) return this.#alarm.wait(pauseMs);
    if (!session || mustWait(job, this.#situation(session))) return this.#alarm.wait(this.#timing.readBackMs);

    const wasMuted = isVolume(job.control) && this.#device.state.value(`${job.control.zone}.mute`) === true;
    const confirmed = await this.#executor.advance(job, session, () => isHeldUp(job, this.#situation(session)));
    if (job.hasWritten && wasMuted) this.#checkMute(job, session);
    if (confirmed) this.#renewWaitsFor(job);
    if (confirmed) job.succeed();
    else if (job.isTentative) job.fail("refused", "the receiver did not take it at once.");
    this.reconsider();
  }

  #situation(session: Session): Situation {
    return { jobs: this.#jobs, state: this.#device.state, canWrite: (job) => this.#ways.canWrite(job, session) };
  }

  /** Turning down never waits for a second try at turning up. */
  #holdsUpStepDown({ control, target, setbacks }: Job): boolean {
    const isUp = Number(target) > Number(this.#device.state.value(control.key));
    return setbacks > 0 && isUp && this.#pending(control).some(({ steps }) => steps < 0);
  }

  #staysBlocked(job: Job, session: Session): boolean {
    const waitedMs = performance.now() - (job.blockedSince ?? Number.POSITIVE_INFINITY);
    if (waitedMs < this.#timing.powerWaitMs || this.#ways.canWrite(job, session)) return false;
    return !this.#jobs.some((other) => mayUnblock(other, job));
  }

  /** A scene sends a player's source only once its power-on has returned. */
  #renewWaitsFor(done: Job): void {
    for (const job of this.#jobs) if (job.blockedSince && mayUnblock(done, job)) job.blockedSince = performance.now();
  }

  /** Some units end the mute at a volume write, and commands that wait together have no order that one can rely on. */
  #tieVolumeToMute({ control }: Job): void {
    if (!isMute(control) && !isVolume(control)) return;
    const inZone = this.#jobs.filter((job) => job.control.zone === control.zone && job.callers > 0);
    const mute = inZone.find((job) => isMute(job.control));
    if (mute) for (const job of inZone) job.keepsMute = isVolume(job.control) && mute.silences;
  }

  #checkMute({ control: { zone }, keepsMute }: Job, session: Session): void {
    const mute = this.#device.table.find((control) => control.zone === zone && isMute(control));
    if (!mute || this.#pending(mute).length > 0) return;
    if (keepsMute) this.set(mute, true, this.#timing.busyMs).catch(() => {});
    else session.readSoon(read(zone, Command.mute));
  }
}
