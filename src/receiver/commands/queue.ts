import { Command, read } from "../../protocol/commands.ts";
import { READ_BLOCK } from "../../protocol/zone2-settings.ts";
import { Alarm, pause } from "../../support/alarm.ts";
import { messageOf } from "../../support/errors.ts";
import type { Control, Value } from "../controls/control.ts";
import type { Session } from "../session.ts";
import type { Timing } from "../timing.ts";
import { Attempt, type Outcome, obstacleIn, ordinaryQuery, type Way, waysToWrite } from "./attempt.ts";
import { whyBlocked, whyRefused, whyTimedOut } from "./causes.ts";
import { CommandError, type FailureCode } from "./errors.ts";
import { Job } from "./job.ts";
import { canWrite, mustWait } from "./order.ts";
import { aboveMaxVolume } from "./validate.ts";

const MOST_SETBACKS = 2;
const MOST_CALLERS_OF_A_JOB = 100;

export interface QueueHost {
  session(): Session | undefined;
  attempted(key: string, way: Way, outcome: Outcome): void;
  retried(): void;
}

/** Carries out commands one by one, in order, until the receiver confirms each. It holds one job a control at most. */
export class CommandQueue {
  readonly #timing: Timing;
  readonly #host: QueueHost;
  readonly #alarm = new Alarm();
  /** The controls for which the ordinary way did not stick and the Zone 2 settings did. */
  readonly #needBlock = new Set<string>();
  #jobs: Job[] = [];
  #running = false;

  constructor(timing: Timing, host: QueueHost) {
    this.#timing = timing;
    this.#host = host;
  }

  set(control: Control, value: Value, timeoutMs: number): Promise<void> {
    const pending = this.#pending(control.key);
    if (pending?.target === value) return this.#join(pending, timeoutMs);
    pending?.fail("replaced", "a newer command took its place.");
    return this.#join(new Job(control, value), timeoutMs);
  }

  /** A step becomes a write of the resulting volume, which unlike the volume key is safe to send again. */
  step(control: Control, direction: 1 | -1, timeoutMs: number): Promise<void> {
    const job = this.#pending(control.key) ?? new Job(control, undefined);
    if (typeof job.target !== "number") job.steps += direction;
    else if (direction < 0 || job.target < maxOf(control)) job.target = Math.max(0, job.target + direction);
    else return Promise.reject(CommandError.of("invalid", control, job.target + 1, aboveMaxVolume(maxOf(control))));
    return this.#join(job, timeoutMs);
  }

  failAll(code: FailureCode, cause: string): void {
    for (const job of this.#jobs) job.fail(code, cause);
    this.#alarm.ring();
  }

  /** Something changed that a waiting job may have been waiting for. */
  reconsider(): void {
    this.#alarm.ring();
  }

  #pending(key: string): Job | undefined {
    return this.#jobs.find((job) => job.control.key === key && job.callers > 0);
  }

  #join(job: Job, timeoutMs: number): Promise<void> {
    if (job.callers >= MOST_CALLERS_OF_A_JOB) {
      return Promise.reject(CommandError.of("busy", job.control, job.target, "too many commands are waiting."));
    }
    const result = job.join(timeoutMs, () => whyTimedOut(job, this.#jobs[0]));
    if (!this.#jobs.includes(job)) this.#jobs = [...this.#jobs.filter(({ callers }) => callers > 0), job];
    this.#alarm.ring();
    if (!this.#running) void this.#run();
    return result;
  }

  async #run(): Promise<void> {
    this.#running = true;
    while (this.#jobs.length > 0) {
      const session = this.#host.session();
      const job = session && this.#jobs.find((candidate) => !this.#mustWait(candidate, session));
      if (job) await this.#work(job, session).catch((error: unknown) => job.fail("refused", messageOf(error)));
      else await this.#idle(session);
      this.#jobs = this.#jobs.filter(({ callers }) => callers > 0);
    }
    this.#running = false;
  }

  #mustWait(job: Job, session: Session): boolean {
    return mustWait(job, this.#jobs, session);
  }

  async #idle(session: Session | undefined): Promise<void> {
    await this.#alarm.wait(this.#timing.readBackMs);
    // What a job waits for may be among those that can run, however long they take.
    if (!session || this.#jobs.some((job) => job.callers > 0 && !this.#mustWait(job, session))) return;
    for (const job of this.#jobs) {
      const waitedMs = performance.now() - (job.blockedSince ?? Number.POSITIVE_INFINITY);
      if (waitedMs >= this.#timing.powerWaitMs) job.fail("blocked", whyBlocked(job, session));
    }
  }

  async #work(job: Job, session: Session): Promise<void> {
    if (!canWrite(job, session)) return this.#block(job, session);
    job.blockedSince = undefined;
    const { control, target: value } = job;
    if (value === undefined) return this.#findStartOfSteps(job, session);

    const way = this.#chooseWay(job, waysToWrite(control, value, session));
    const stillWanted = () => job.callers > 0 && job.target === value && !this.#mustWait(job, session);
    const outcome = await new Attempt(session, this.#timing, { control, value, stillWanted }).run(way);
    if (outcome === "dropped") return;
    this.#host.attempted(control.key, way, outcome);
    if (outcome !== "confirmed") return this.#retryOrFail(job, session, way, outcome);

    if (job.setbacks > 0 && way === "block") this.#needBlock.add(control.key);
    else if (job.setbacks > 0) this.#needBlock.delete(control.key);
    if (job.target === value) job.succeed();
  }

  /** Starts with the way that worked last, and changes over after each write that came to nothing. */
  #chooseWay({ control, lastWay, lastOutcome, setbacks }: Job, ways: Way[]): Way {
    let wanted: Way = this.#needBlock.has(control.key) ? "block" : "ordinary";
    if (lastWay && lastOutcome !== "busy") wanted = lastWay === "block" ? "ordinary" : "block";
    else if (lastWay && setbacks > 0) wanted = lastWay;
    return ways.includes(wanted) ? wanted : (ways[0] ?? wanted);
  }

  async #retryOrFail(job: Job, session: Session, way: Way, outcome: Outcome): Promise<void> {
    job.lastWay = way;
    job.lastOutcome = outcome;
    const isSetback = outcome === "ignored" || outcome === "refused";
    if (isSetback) job.setbacks++;
    job.declinedSince = outcome === "declined" ? (job.declinedSince ?? performance.now()) : undefined;
    const declinedMs = performance.now() - (job.declinedSince ?? Number.POSITIVE_INFINITY);

    if (job.setbacks >= MOST_SETBACKS || (job.control.refusesAsBusy && declinedMs >= this.#timing.landingMs)) {
      return job.fail("refused", whyRefused(job, session.unit.state));
    }
    this.#host.retried();
    if (!isSetback) await pause(this.#timing.busyRetryMs, session.link.ended);
  }

  /** What we know may be stale, so a zone is not called off, nor a source wrong, without asking. */
  async #block(job: Job, session: Session): Promise<void> {
    if (!session.ordinary) return job.fail("invalid", whyBlocked(job, session));
    const { zone, needs } = job.control;
    await session.read(read(zone, Command.power), { urgent: true });
    if (needs) await session.read(read(zone, Command.source), { urgent: true });
    job.blockedSince = performance.now();
  }

  async #findStartOfSteps(job: Job, session: Session): Promise<void> {
    const { control } = job;
    const query = ordinaryQuery(control, session) ?? READ_BLOCK;
    const obstacle = obstacleIn(await session.read(query, { urgent: true }));
    const start = session.unit.state.value(control.key);
    if (obstacle || typeof start !== "number") {
      if (query !== READ_BLOCK) await session.read(read(control.zone, Command.power), { urgent: true });
      return this.#retryOrFail(job, session, "ordinary", obstacle ?? "refused");
    }
    if (job.steps > 0 && start >= maxOf(control)) return job.fail("invalid", aboveMaxVolume(maxOf(control)));
    job.target = Math.max(0, Math.min(start + job.steps, Math.max(start, maxOf(control))));
  }
}

function maxOf({ shape }: Control): number {
  return shape.kind === "number" ? shape.max : 0;
}
