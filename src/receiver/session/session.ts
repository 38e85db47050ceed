import { isAllowed } from "../../protocol/allow-list.ts";
import {
  type Bytes,
  Command,
  IDENTIFY,
  idOf,
  isRead,
  NowPlaying,
  type Reply,
  type Request,
  Status,
  sameBytes,
} from "../../protocol/commands.ts";
import { lacksZone2 } from "../../protocol/families.ts";
import { isGarbled } from "../../protocol/lengths.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import type { Control } from "../controls/control.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import type { Link, Origin, RequestOptions } from "../link/link.ts";
import { LinkError } from "../link/problems.ts";
import type { Timing } from "../link/timing.ts";
import { type Changes, type Device, NO_CHANGES, queryReportedOn } from "../model/device.ts";
import { READ_POWER } from "../model/profile.ts";
import { READ_SOURCE } from "../model/readiness.ts";
import { PushEvidence } from "./pushes.ts";

const UNANSWERED_BEFORE_SILENCE = 3;

/** What a session tells the scheduler of reads. */
export interface SessionScheduler {
  notice(changes: Changes): void;
  readSoon(query: Request): void;
  readAllAgain(): void;
  attendTo(query: Request): void;
}

export interface SessionOptions {
  device: Device;
  timing: Timing;
  scheduler: SessionScheduler;
  /** What earlier connections have shown of this port. */
  evidence: PushEvidence;
  /** `answersCommands` or `busy` changed. */
  onChange(): void;
}

/** One connection to the receiver: passes what is heard on it to the device, and learns how this port behaves. */
export class Session {
  readonly link: Link;
  /** Whether this port answers anything but the Zone 2 settings. */
  answersCommands = false;
  /** Whether the receiver refuses even what it otherwise always answers. */
  busy = false;
  /** Whether a request went unanswered, with no frame since or in the seconds before. */
  seemsGone = false;
  /** Until then the track is not read, since stray frames about it may be coming, and would pass for the answers. */
  trackQuietAt = 0;

  readonly #device: Device;
  readonly #timing: Timing;
  readonly #options: SessionOptions;
  /** A port that answers only the Zone 2 settings pushes nothing, which must not count against it once it answers more. */
  readonly #evidenceOfSettings: PushEvidence;
  #mainPowerSilentSince: number | undefined;
  #unansweredAt = Number.NEGATIVE_INFINITY;
  /** Since the last frame: the requests that went unanswered, and the checks for life among them. */
  #unanswered = 0;
  #failedChecks = 0;
  #lastTrackFrame: Bytes | undefined;
  #writes = 0;
  #wroteAt = Number.NEGATIVE_INFINITY;

  constructor(link: Link, options: SessionOptions) {
    this.link = link;
    this.#device = options.device;
    this.#timing = options.timing;
    this.#options = options;
    this.#evidenceOfSettings = new PushEvidence(options.timing.latePushMs);
    link.on("reply", (reply, origin) => options.scheduler.notice(this.#hear(reply, origin)));
    link.on("unanswered", (request) => options.scheduler.notice(this.#miss(request)));
  }

  get evidence(): PushEvidence {
    return this.answersCommands ? this.#options.evidence : this.#evidenceOfSettings;
  }

  /** Whether pushes are relied on. */
  get pushes(): boolean {
    return this.answersCommands && this.evidence.pushes === true;
  }

  /** Whether a change of ours is under way, or so recent that what follows from it may still come. */
  get isWriting(): boolean {
    return this.#writes > 0 || performance.now() - this.#wroteAt < this.#timing.afterWriteMs;
  }

  /** Whether it has been asked in vain for a third of the time that makes an outage. */
  get isFallingSilent(): boolean {
    return this.#unansweredAt - (this.link.heardAt ?? 0) >= this.#timing.silenceMs / 3;
  }

  /** Asks what must be known before anything is shown, so that power never passes through "unknown". */
  async open(): Promise<void> {
    const { profile } = this.#device;
    const ask = async (query: Request) => (await this.read(query)) ?? (await this.read(query));
    const answeredCommands = profile.answerTo(READ_MAIN_POWER) === "yes";
    const answeredOnlySettings = profile.hasZone2Settings && !answeredCommands;

    if (profile.answerTo(READ_ZONE2_SETTINGS) !== "no") await ask(READ_ZONE2_SETTINGS);
    if (answeredOnlySettings && this.#device.state.isAnswering(READ_ZONE2_SETTINGS)) return;
    await ask(READ_MAIN_POWER);
    if (!this.answersCommands) return;
    // Another model may have taken this address, and the wrong family's keys do other things.
    if (!answeredCommands || profile.identity.model !== undefined) await ask(IDENTIFY);
    if (!profile.hasZone2Settings && !lacksZone2(profile.identity.model)) await ask(READ_POWER.zone2);
  }

  /** A question that this family does not have gets no answer. */
  async read(query: Request, options: RequestOptions = {}): Promise<Reply | undefined> {
    if (!isAllowed(query, this.#device.profile.family)) return undefined;
    return this.link.request(query, { ...options, brief: options.brief || !this.#device.state.isAnswering(query) });
  }

  /** Has it read when the link is free. However often this is asked meanwhile, that is one read. */
  readSoon(query: Request): void {
    this.#options.scheduler.readSoon(query);
  }

  /**
   * An unanswered request proves nothing, since a waking receiver ignores most of them. This asks, in turns, the queries
   * that are surest of an answer, and ends the link once the receiver has been silent for too long.
   */
  async checkForLife(): Promise<void> {
    const { profile, state } = this.#device;
    const onlySettingsAnswer = state.isAnswering(READ_ZONE2_SETTINGS) && !state.isAnswering(READ_MAIN_POWER);
    const mayHaveSettings = !this.answersCommands || profile.hasZone2Settings;
    const settingsFirst = !this.answersCommands || onlySettingsAnswer;
    const asksSettings = mayHaveSettings && settingsFirst === (this.#failedChecks % 2 === 0);
    if (await this.link.request(asksSettings ? READ_ZONE2_SETTINGS : READ_MAIN_POWER, { urgent: this.seemsGone }))
      return;
    this.#failedChecks++;
    this.#closeIfSilent();
  }

  /** Runs our own change of something, so that what follows from it is not taken for the remote's doing. */
  async whileWriting<T>(work: () => Promise<T>): Promise<T> {
    this.#writes++;
    try {
      return await work();
    } finally {
      this.#writes--;
      this.#wroteAt = performance.now();
    }
  }

  #hear(reply: Reply, origin: Origin): Changes {
    // It is back after a silence, and whatever it pushed meanwhile may be lost.
    if (this.#failedChecks > 0) this.#options.scheduler.readAllAgain();
    this.seemsGone = false;
    this.#unanswered = this.#failedChecks = 0;
    const isUnasked = origin === "unasked";
    if (reply.command === Command.nowPlaying) this.#noteTrackFrame(reply, origin);

    const query = queryReportedOn(reply, typeof origin === "object" ? origin : undefined);
    if (!query) {
      if (isUnasked && this.#hintsAtNewSettings(reply)) this.readSoon(READ_ZONE2_SETTINGS);
      return NO_CHANGES;
    }
    const { state, readiness, profile } = this.#device;
    if (isGarbled(reply, profile.family)) {
      // It may have been a push. A query that is failing already has its own retries, with pauses between them.
      if (state.isAnswering(query)) this.readSoon(query);
      return NO_CHANGES;
    }
    if (origin === "late" && state.isAnswering(query) && !sameBytes(reply.data, state.data(query))) {
      // It is either a push, or an overdue reply that is older than what we know. Only a new read can tell.
      this.#device.doubt([query]);
      this.readSoon(query);
      return NO_CHANGES;
    }
    // No push is due for a change from before a refusal, a silence or a reconnection, or for one that came with a zone's power.
    const wasPushDue =
      state.isAnswering(query) && performance.now() - readiness.switchedAt >= this.#timing.afterSwitchingMs;
    // A frame that may be a push or an overdue reply counts as a push, so that no waiting command overrules the remote.
    const countsAsPush = isUnasked || (origin === "late" && this.evidence.pushes !== false);
    const changes = this.#device.hear(query, reply, countsAsPush);
    if (reply.command === Command.inputName && this.#device.hasNewInputName) this.readSoon(READ_SOURCE.main);
    this.#judgePort(query, reply);
    if (origin !== "late" && !this.isWriting) {
      if (isUnasked) this.#judgePush(query, changes);
      else if (changes.size > 0) this.#judgePoll(query, changes, wasPushDue);
    }
    return changes;
  }

  #miss(request: Request): Changes {
    const now = performance.now();
    this.#unanswered++;
    this.seemsGone ||= now - (this.link.heardAt ?? 0) > this.#timing.replyMs;
    this.#closeIfSilent();
    if (!isRead(request)) return NO_CHANGES;

    this.#unansweredAt = now;
    if (idOf(request) === idOf(READ_MAIN_POWER)) {
      // A port may go back to answering only the Zone 2 settings when the receiver goes into standby.
      this.#mainPowerSilentSince ??= now;
      const hasStopped = now - this.#mainPowerSilentSince >= this.#timing.onlySettingsMs;
      if (hasStopped && this.#device.state.isAnswering(READ_ZONE2_SETTINGS)) this.#setAnswersCommands(false);
    }
    return this.#device.hear(request, undefined);
  }

  #closeIfSilent(): void {
    const hadItsTime = performance.now() - (this.link.heardAt ?? 0) >= this.#timing.silenceMs;
    if (hadItsTime && this.#failedChecks > 0 && this.#unanswered >= UNANSWERED_BEFORE_SILENCE)
      this.link.close(new LinkError("silent", { isUnexplained: true }));
  }

  #setAnswersCommands(answersCommands: boolean): void {
    if (answersCommands === this.answersCommands) return;
    this.answersCommands = answersCommands;
    this.#options.scheduler.notice(NO_CHANGES);
    this.#options.onChange();
  }

  /** An unasked frame about the track does not say which field it is, so it is only a sign to read them all again. */
  #noteTrackFrame({ zone, status, data }: Reply, origin: Origin): void {
    // Some units send every frame twice.
    const isRepeat = sameBytes(data, this.#lastTrackFrame);
    this.#lastTrackFrame = data;
    const isStray = origin === "unasked" && !isRepeat && status === Status.ok;
    // Strays that met our reads have passed for answers. The real ones show in a pause before the title's last read.
    const endsTrack = typeof origin === "object" && origin.data[0] === NowPlaying.codec;
    if (isStray || endsTrack) this.trackQuietAt = performance.now() + this.#timing.burstMs;
    if (isStray) this.#device.rereadTrack(zone);
  }

  #hintsAtNewSettings({ command, status, data }: Reply): boolean {
    const isSettings = command === Command.zone2Settings && status === Status.ok;
    return isSettings && this.#writes === 0 && !sameBytes(data, this.#device.state.data(READ_ZONE2_SETTINGS));
  }

  #judgePort(query: Request, { status }: Reply): void {
    const id = idOf(query);
    const busy = status === Status.busy;
    if (id === idOf(READ_MAIN_POWER)) {
      this.#mainPowerSilentSince = undefined;
      if (busy || status === Status.ok) this.#setAnswersCommands(true);
    }
    if (
      busy !== this.busy &&
      id === idOf(this.#device.profile.hasZone2Settings ? READ_ZONE2_SETTINGS : READ_MAIN_POWER)
    ) {
      this.busy = busy;
      this.#options.onChange();
    }
  }

  #judgePush(query: Request, changes: Changes): void {
    for (const key of this.#knownBasics(query)) {
      if (!changes.has(key)) this.evidence.repeated(key);
      else if (changes.get(key) !== undefined) this.evidence.pushed(key);
    }
  }

  #judgePoll(query: Request, changes: Changes, wasPushDue: boolean): void {
    const found = this.#knownBasics(query).filter((key) => changes.get(key) !== undefined);
    if (wasPushDue) for (const key of found) this.evidence.foundByPolling(key);
    if (found.length > 0 && !this.pushes) this.#options.scheduler.attendTo(query);
  }

  /** The keys of the power, volume, mute or source that this query tells, as far as they have a value. */
  #knownBasics(query: Request): string[] {
    const { table, state } = this.#device;
    const tells = ({ readings, zone2Setting }: Control) =>
      query.command === Command.zone2Settings ? zone2Setting : readings.some((one) => idOf(one.query) === idOf(query));
    return table.filter((row) => row.basic && tells(row) && state.value(row.key) !== undefined).map(({ key }) => key);
  }
}
