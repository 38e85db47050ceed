import { Command, read, Status } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { isVolume, type Value } from "../controls/control.ts";
import type { Timing } from "../link/timing.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import { Attempt, obstacleIn } from "./attempt.ts";
import { whyBlocked, whyRefused } from "./causes.ts";
import type { ExternalChanges } from "./external-changes.ts";
import type { Job, Outcome, Way } from "./job.ts";
import { isTooLoud, volumeLimit } from "./validate.ts";
import type { Ways } from "./ways.ts";

const MOST_SETBACKS = 2;
const SETUP_MENU = 0x02;

export interface AttemptListener {
  attempted(key: string, way: Way, outcome: Outcome): void;
  retried(): void;
}

/** Takes a job one try further, and decides whether there is to be another. */
export class Executor {
  readonly #timing: Timing;
  readonly #changes: ExternalChanges;
  readonly #listener: AttemptListener;
  readonly #ways: Ways;
  readonly #device: Device;

  constructor(device: Device, ways: Ways, timing: Timing, changes: ExternalChanges, listener: AttemptListener) {
    this.#device = device;
    this.#ways = ways;
    this.#timing = timing;
    this.#changes = changes;
    this.#listener = listener;
  }

  /** Resolves with whether the receiver has confirmed the job's target. */
  async advance(job: Job, session: Session, isHeldUp: () => boolean): Promise<boolean> {
    const { control, target: value } = job;
    const { state } = this.#device;
    if (!this.#ways.canWrite(job, session)) return this.#markBlocked(job, session);
    job.blockedSince = undefined;
    if (value === undefined) return this.#findTargetOfSteps(job, session);

    if (isVolume(control) && Number(value) > volumeLimit(control, state).max) {
      if (!(await this.#readVolumeAndLimit(job, session)) || isHeldUp()) return false;
      if (isTooLoud(control, value, state)) return this.#refuseAsTooLoud(job);
    }
    const stillWanted = () =>
      job.callers > 0 &&
      job.target === value &&
      !job.externalChange &&
      !isTooLoud(control, value, state) &&
      this.#ways.canWrite(job, session) &&
      !isHeldUp();
    return (await this.#attempt(job, value, session, stillWanted)) && job.target === value;
  }

  async #attempt(job: Job, value: Value, session: Session, stillWanted: () => boolean): Promise<boolean> {
    const { control } = job;
    const way = this.#ways.choose(job, session);
    const sending = () => {
      job.hasWritten = true;
      this.#changes.wrote(control, value);
    };
    const wasWaking = this.#changes.isWaking(control);
    // Somebody may have been at the receiver since the last try, and a clamp shows only against the volume before it.
    const readFirst =
      job.lastOutcome !== undefined || (isVolume(control) && this.#device.state.value(control.key) === undefined);
    const ownQuery = () => this.#ways.ownQuery(control, session);
    const attempt = new Attempt(session, this.#device, this.#timing, { job, value, stillWanted, sending, ownQuery });
    job.hasBegun = true;
    const outcome = await attempt.run(way, { readFirst });
    if (outcome === "dropped") return false;
    this.#listener.attempted(control.key, way, outcome);

    if (outcome === "confirmed") {
      this.#ways.worked(job, way);
      if (attempt.sentAt !== undefined) this.#changes.tookWrite(control);
      return true;
    }
    if (job.isTentative) return false;
    job.lastWay = way;
    await this.#retryOrFail(job, session, outcome, wasWaking || this.#changes.isWaking(control));
    return false;
  }

  /** Patience is for a receiver that is waking or busy as a whole. One that is awake gets two tries. */
  async #retryOrFail(job: Job, session: Session, found: Outcome, isWaking: boolean): Promise<void> {
    const wasBusy = job.lastOutcome === "busy";
    const mayBeInSetup = found === "declined" && (wasBusy || job.setbacks > 0);
    const outcome = mayBeInSetup && (await this.#isInSetup(session)) ? "busy" : found;
    // The reads that followed a refusal may have come just after the busy spell ended.
    const isBusy = found === "busy" || found === "unanswered" || (wasBusy && outcome === "declined");
    const isPatient = isWaking || isBusy || outcome === "busy";
    job.foundZoneBusy = isBusy && job.lastWay === "command";
    job.lastOutcome = outcome;
    job.stall();
    if (job.externalChange) return;

    if (!isPatient) job.setbacks++;
    if (!isPatient && (outcome === "answered" || job.setbacks >= MOST_SETBACKS)) {
      return job.fail("refused", whyRefused(job, this.#device.state));
    }
    this.#listener.retried();
    // A no may have been for the moment only, as while a new signal is recognised.
    const waitsOutNo = outcome === "declined" && this.#ways.choose(job, session) === job.lastWay;
    const pauseMs = isPatient ? this.#timing.busyRetryMs : waitsOutNo ? this.#timing.landingMs : 0;
    job.retryAt = performance.now() + pauseMs;
  }

  /** With its setup menu open a receiver answers reads, and refuses some writes. */
  async #isInSetup(session: Session): Promise<boolean> {
    if (!session.answersCommands) return false;
    const menu = await session.read(read("main", Command.menuOnScreen));
    return menu?.status === Status.ok && menu.data[0] === SETUP_MENU;
  }

  /** What we know may be stale, so a zone is not called off, nor a source wrong, without asking. */
  async #markBlocked(job: Job, session: Session): Promise<false> {
    const { zone, needs } = job.control;
    if (session.answersCommands) {
      await session.read(read(zone, Command.power), { urgent: true });
      if (needs) await session.read(read(zone, Command.source), { urgent: true });
      job.blockedSince = performance.now();
    } else {
      job.fail("invalid", whyBlocked(job, session, this.#device));
    }
    return false;
  }

  async #findTargetOfSteps(job: Job, session: Session): Promise<false> {
    const { control } = job;
    const { state } = this.#device;
    if (!(await this.#readVolumeAndLimit(job, session))) return false;
    const start = Number(state.value(control.key));
    const { max } = volumeLimit(control, state);
    if (job.steps > 0 && start >= max) return this.#refuseAsTooLoud(job);
    job.target = Math.max(0, Math.min(start + job.steps, Math.max(start, max)));
    return false;
  }

  /** Nothing is allowed or refused at a limit by values that may be stale. Says whether they are fresh now. */
  async #readVolumeAndLimit(job: Job, session: Session): Promise<boolean> {
    const { control } = job;
    const { state } = this.#device;
    const ask = (query = READ_ZONE2_SETTINGS) => session.read(query, { urgent: job.isUrgent });
    const query = this.#ways.ownQuery(control, session);
    const obstacle = obstacleIn(await ask(query));
    const volume = state.value(control.key);
    if (obstacle || typeof volume !== "number") {
      if (query) await ask(read(control.zone, Command.power));
      await this.#retryOrFail(job, session, obstacle ?? "unsupported", this.#changes.isWaking(control));
      return false;
    }
    const { max, isOwn } = volumeLimit(control, state);
    if (query && isOwn && Number(job.target ?? volume + job.steps) > max) await ask();
    return true;
  }

  #refuseAsTooLoud(job: Job): false {
    const { isOwn, cause } = volumeLimit(job.control, this.#device.state);
    job.fail(isOwn ? "refused" : "invalid", cause);
    return false;
  }
}
