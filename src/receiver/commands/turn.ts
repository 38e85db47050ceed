import { Command, read, Status } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { isVolume } from "../controls/control.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import type { Ask } from "./ask.ts";
import { Attempt, obstacleIn } from "./attempt.ts";
import { UNHEARD, whyBlocked, whyRefused, whyTooLoud } from "./causes.ts";
import type { Failure } from "./errors.ts";
import type { ExternalChanges } from "./external-changes.ts";
import type { Job, JobState, Outcome, Way } from "./job.ts";
import type { KeptModes } from "./kept-modes.ts";
import type { CommandTiming } from "./timing.ts";
import { isFixedVolume, volumeLimit } from "./validate.ts";
import { ownQueryOf, type Ways } from "./ways.ts";
import type { Wish } from "./wish.ts";

const MOST_SETBACKS = 2;
const SETUP_MENU = 0x02;

/** Every turn ends in one of these ways, and the job yields before its next. So none can spin. */
export type TurnEnd =
  | { is: "done"; wish: Wish }
  | { is: "failed"; failure: Failure; asks: readonly Ask[] }
  | { is: "later"; state: JobState };

export interface AttemptListener {
  attempted(key: string, way: Way, outcome: Outcome): void;
  retried(): void;
}

export interface Engine {
  device: Device;
  timing: CommandTiming;
  ways: Ways;
  changes: ExternalChanges;
  keptModes: KeptModes;
  listener: AttemptListener;
  mustWait(job: Job): boolean;
  fail(job: Job, failure: Failure, asks: readonly Ask[]): void;
  /** Tells the jobs that wait that they may be able to go on. */
  reconsider(): void;
}

/** Takes a job one try further, and decides whether there is to be another. */
export class Turn {
  /** What it wrote while the zone may have been muted, unless the receiver refused that. */
  writtenWhileMuted: Wish | undefined;

  readonly #engine: Engine;
  readonly #job: Job;
  readonly #session: Session;
  readonly #attempt: Attempt;
  readonly #wasWaking: boolean;
  /** The receiver has only just confirmed this job's last write, so its value need not be read. */
  readonly #isFresh: boolean;
  #hasReadVolume = false;

  constructor(engine: Engine, job: Job, session: Session, { isFresh }: { isFresh: boolean }) {
    this.#engine = engine;
    this.#job = job;
    this.#session = session;
    this.#isFresh = isFresh;
    this.#wasWaking = engine.changes.isWaking(job.control);
    this.#attempt = new Attempt(job, session, engine.device, engine.timing, {
      linkIsFree: () => this.#dropUnheardSteps(),
      mayWrite: () =>
        !job.asks.some(({ isOverdue }) => isOverdue) &&
        engine.ways.canWrite(job, session) &&
        !engine.mustWait(job) &&
        !this.#mustReadVolume,
      sending: (wish) => {
        if (this.#mayBeMuted) this.writtenWhileMuted = wish;
        job.lastWrite = wish;
        job.givesWayUntil = undefined;
        job.markSeen();
        engine.changes.wrote(job.control, wish.value);
      },
      refused: () => {
        this.writtenWhileMuted = undefined;
        engine.changes.wasRefused(job.control);
      },
      takesItsTime() {
        if (job.state.is === "new") job.state = { is: "underWay" };
        engine.reconsider();
      },
    });
  }

  async take(): Promise<TurnEnd> {
    const { ways, device, changes, keptModes, listener } = this.#engine;
    const job = this.#job;
    if (!ways.canWrite(job, this.#session)) return this.#lookAtObstacle();
    if (job.state.is === "blocked") job.state = { is: "new" };
    const { asks, quietStart, wish } = job;

    const kept = keptModes.readingFor(job.control, wish?.value);
    const isKept = kept && (await keptModes.modeIn(kept, (query) => this.#attempt.read(query))) === wish?.value;
    if (wish && isKept) return { is: "done", wish };

    const obstacle = this.#mustReadVolume && (await this.#readVolumeAndLimit());
    if (obstacle) return this.#retryOrFail(obstacle, undefined, asks);

    // Somebody may have been at the receiver while this waited, and a clamp shows only against the volume before it.
    const isUnknownVolume = isVolume(job.control) && device.state.value(job.control.key) === undefined;
    const readFirst = !this.#isFresh && !this.#hasReadVolume && (isUnknownVolume || asks.some((ask) => ask.isSeen));
    // A mute on the remote must be known before a write that may end it, or it could not be put back.
    if (
      readFirst &&
      job.state.is === "new" &&
      isVolume(job.control) &&
      device.state.value(`${job.zone}.mute`) === false
    )
      await this.#attempt.read(read(job.zone, Command.mute));
    const way = ways.choose(job, this.#session);
    const outcome = await this.#attempt.run(way, { readFirst });
    const { confirmed, written } = this.#attempt;
    // A write counts as the first try even if its value was replaced, or a dial would hold up the jobs after it.
    if (!outcome) return { is: "later", state: written && job.state.is === "new" ? { is: "underWay" } : job.state };
    listener.attempted(job.control.key, way, outcome);

    if (quietStart !== undefined) {
      job.quietStart = undefined;
      return { is: "later", state: { is: "underWay" } };
    }
    if (!confirmed)
      return this.#retryOrFail(outcome === "confirmed" ? "ignored" : outcome, way, written?.wish.asks ?? asks);
    ways.worked(job, way);
    if (written) changes.tookWrite(job.control);
    return { is: "done", wish: confirmed };
  }

  /** After an outage, a write may go out before the mute has been read again. */
  get #mayBeMuted(): boolean {
    const { state } = this.#engine.device;
    const isMuted = state.value(`${this.#job.zone}.mute`);
    return isMuted === undefined ? ownQueryOf(this.#job.control, this.#session, state) !== undefined : isMuted === true;
  }

  /** Steps start from the receiver's word, and nothing is allowed or refused at a limit by values that may be stale. */
  get #mustReadVolume(): boolean {
    const job = this.#job;
    return !this.#hasReadVolume && (job.reckoning.meetsLimit || (job.isRelative && !this.#isFresh));
  }

  /** Refuses what is too loud by the fresh values. Gives what kept it from reading them, if anything did. */
  async #readVolumeAndLimit(): Promise<Outcome | undefined> {
    const { state } = this.#engine.device;
    const job = this.#job;
    const { control, asks } = job;
    const query = ownQueryOf(control, this.#session, state);
    const obstacle = obstacleIn(await this.#attempt.read(query ?? READ_ZONE2_SETTINGS));
    job.markSeen(asks);
    if (obstacle || typeof state.value(control.key) !== "number") {
      if (query) await this.#attempt.read(read(control.zone, Command.power));
      return obstacle ?? "unsupported";
    }
    if (query && job.reckoning.meetsLimit && volumeLimit(control, state).isOwn) {
      await this.#attempt.read(READ_ZONE2_SETTINGS);
    }
    this.#hasReadVolume = true;
    this.#dropUnheardSteps();
    this.#engine.fail(job, whyTooLoud(control, state), job.reckoning.tooLoud);
    return undefined;
  }

  #dropUnheardSteps(): void {
    const { unheardStepMs, landingMs } = this.#engine.timing;
    this.#engine.fail(this.#job, UNHEARD, this.#job.stepsOlderThan(this.#areOldStepsOwed ? landingMs : unheardStepMs));
  }

  /**
   * Steps that waited for the receiver no longer count. Those that waited only behind other commands, or behind a lost
   * write of their own, get as long as a write has to land.
   */
  get #areOldStepsOwed(): boolean {
    const job = this.#job;
    const isProvenAwake = Boolean(job.retry?.setbacks);
    const metBusyZone = job.waitedAt(this.#engine.device.readiness.refusedAt(job.zone));
    const metStall = job.lastWrite === undefined && job.waitedAt(this.#session.link.stalledAt);
    return isProvenAwake || !(metBusyZone || metStall || this.#wasWaking);
  }

  /** What we know may be stale, so a zone is not called off, nor a source wrong, without asking. */
  async #lookAtObstacle(): Promise<TurnEnd> {
    const { device, timing } = this.#engine;
    const job = this.#job;
    if (job.state.is === "blocked" || !this.#session.answersCommands) {
      return { is: "failed", failure: whyBlocked(job, this.#session, device), asks: job.asks };
    }
    await this.#attempt.read(read(job.zone, Command.power));
    if (job.control.needs) await this.#attempt.read(read(job.zone, Command.source));
    await this.#readWhetherFixed();
    return { is: "later", state: { is: "blocked", notBefore: performance.now() + timing.powerWaitMs } };
  }

  /** Patience is for a receiver that is waking or busy as a whole. One that is awake gets two tries. */
  async #retryOrFail(found: Outcome, way: Way | undefined, tried: readonly Ask[]): Promise<TurnEnd> {
    const { device, timing, ways, changes, listener } = this.#engine;
    const job = this.#job;
    const last = job.retry;
    const wasBusy = last?.outcome === "busy";
    const mayBeInSetup = found === "declined" && (wasBusy || Boolean(last?.setbacks));
    const outcome = mayBeInSetup && (await this.#isInSetup()) ? "busy" : found;
    if (way === "command" && found !== "busy" && found !== "unanswered") await this.#readWhetherFixed();
    // The outcome says nothing about a value that has taken the place of the one that was tried.
    if (!tried.some((ask) => job.asks.includes(ask))) return { is: "later", state: { is: "underWay" } };
    job.markSeen(tried);

    // A busy spell may have ended between the refusal and the reads that followed it.
    const isBusy = found === "busy" || found === "unanswered" || (wasBusy && outcome === "declined");
    const mayTakeItOnceAwake =
      (this.#wasWaking || changes.isWaking(job.control)) && !isFixedVolume(job.control, device.state);
    const isPatient = isBusy || outcome === "busy" || mayTakeItOnceAwake;
    const setbacks = (last?.setbacks ?? 0) + (isPatient ? 0 : 1);
    const foundZoneBusy =
      isBusy && way !== "zone2Settings" && ownQueryOf(job.control, this.#session, device.state) !== undefined;
    const retry = { is: "retrying", way: way ?? last?.way, outcome, setbacks, foundZoneBusy, notBefore: 0 } as const;
    if (!isPatient && (outcome === "answered" || setbacks >= MOST_SETBACKS)) {
      return { is: "failed", failure: whyRefused(job, outcome, device.state), asks: job.refusedAsks };
    }
    listener.retried();
    const isSameWay = ways.choose(job, this.#session, retry) === way;
    const pauseMs = isPatient ? timing.busyRetryMs : outcome === "declined" && isSameWay ? timing.declinedRetryMs : 0;
    return { is: "later", state: { ...retry, notBefore: performance.now() + pauseMs } };
  }

  /** Zone 2's volume may have been fixed or freed in the receiver's menu since the last poll. */
  async #readWhetherFixed(): Promise<void> {
    const { control } = this.#job;
    const canBeFixed = isVolume(control) && control.zone2Setting && this.#engine.device.profile.hasZone2Settings;
    if (canBeFixed) await this.#attempt.read(READ_ZONE2_SETTINGS);
  }

  /** With its setup menu open a receiver answers reads, and refuses some writes. */
  async #isInSetup(): Promise<boolean> {
    const menu = this.#session.answersCommands && (await this.#attempt.read(read("main", Command.menuOnScreen)));
    return menu ? menu.status === Status.ok && menu.data[0] === SETUP_MENU : false;
  }
}
