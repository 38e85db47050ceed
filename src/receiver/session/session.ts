import { isAllowed } from "../../protocol/allow-list.ts";
import { Command, IDENTIFY, idOf, isRead, type Reply, type Request, read, Status } from "../../protocol/commands.ts";
import { lacksZone2 } from "../../protocol/families.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { powerKey } from "../controls/control.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import type { Link } from "../link/link.ts";
import type { Timing } from "../link/timing.ts";
import { type Changes, type Device, queryReportedOn } from "../model/device.ts";
import type { FollowUps } from "./follow-ups.ts";
import { PushEvidence } from "./pushes.ts";

export interface SessionListener {
  /** `answersCommands` or `busy` changed. */
  changed(): void;
  learnedCommands(): void;
  /** A frame hinted at a change that it does not prove. */
  doubted(query: Request): void;
}

/** One connection to the receiver: passes what is heard on it to the device, and learns how this port behaves. */
export class Session {
  readonly link: Link;
  evidence: PushEvidence;
  /** Whether this port answers anything but the Zone 2 settings. */
  answersCommands = false;
  /** Whether the receiver refuses even what it otherwise always answers. */
  busy = false;

  readonly #device: Device;
  readonly #timing: Timing;
  readonly #listener: SessionListener;
  readonly #followUps: FollowUps;
  /** The queries whose last answer on this socket was a value. Any other may bring news of a time without pushes. */
  readonly #followed = new Set<string>();
  #mainPowerSilentSince: number | undefined;
  #unansweredAt = Number.NEGATIVE_INFINITY;
  #writes = 0;
  #wroteAt = Number.NEGATIVE_INFINITY;

  constructor(link: Link, device: Device, timing: Timing, followUps: FollowUps, listener: SessionListener) {
    this.link = link;
    this.#device = device;
    this.#timing = timing;
    this.#followUps = followUps;
    this.#listener = listener;
    this.evidence = new PushEvidence(timing.briefReplyMs);
    link.on("reply", (reply, origin) => this.#hear(reply, origin));
    link.on("unanswered", (request) => isRead(request) && this.#miss(request));
  }

  /** Whether a change of ours is under way, or so recent that what follows from it may still come. */
  get isWriting(): boolean {
    return this.#writes > 0 || performance.now() - this.#wroteAt < this.#timing.briefReplyMs;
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
    if (!profile.hasZone2Settings && !lacksZone2(profile.identity.model)) await ask(read("zone2", Command.power));
  }

  /** A question that this family does not have gets no answer. */
  async read(query: Request, { urgent = false, brief = false } = {}): Promise<Reply | undefined> {
    if (!isAllowed(query, this.#device.profile.family)) return undefined;
    return this.link.request(query, { urgent, brief: brief || !this.#device.state.isAnswering(query) });
  }

  /** Has it read when the link is free. However often this is asked meanwhile, that is one read. */
  readSoon(query: Request): void {
    this.#listener.doubted(query);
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

  #hear(reply: Reply, origin: Request | "late" | "unasked"): void {
    const query = queryReportedOn(reply, typeof origin === "object" ? origin : undefined);
    if (query) {
      const changes = this.#device.hear(query, reply, this.#timing.busyMs, origin === "unasked");
      this.#judgePort(query, reply);
      if (origin !== "late" && !this.isWriting) this.#judgePushes(query, changes, origin === "unasked");
      this.#followPower(changes);
      if (reply.status === Status.ok) this.#followed.add(idOf(query));
      else this.#followed.delete(idOf(query));
    } else if (origin === "unasked" && this.#hintsAtNewSettings(reply)) {
      this.#listener.doubted(READ_ZONE2_SETTINGS);
    }
  }

  #miss(query: Request): void {
    const now = performance.now();
    this.#unansweredAt = now;
    this.#followed.delete(idOf(query));
    this.#device.miss(query, this.#timing.busyMs);
    if (idOf(query) !== idOf(READ_MAIN_POWER)) return;
    // A port may go back to answering only the Zone 2 settings when the receiver goes into standby.
    this.#mainPowerSilentSince ??= now;
    const hasStopped = now - this.#mainPowerSilentSince >= this.#timing.busyMs;
    if (this.answersCommands && hasStopped && this.#device.state.isAnswering(READ_ZONE2_SETTINGS))
      this.#setAnswersCommands(false);
  }

  #setAnswersCommands(answersCommands: boolean): void {
    this.answersCommands = answersCommands;
    this.evidence = new PushEvidence(this.#timing.briefReplyMs);
    if (answersCommands) this.#listener.learnedCommands();
    this.#listener.changed();
  }

  #hintsAtNewSettings({ command, status, data }: Reply): boolean {
    const isSettings = command === Command.zone2Settings && status === Status.ok;
    return isSettings && this.#writes === 0 && data.join() !== this.#device.state.data(READ_ZONE2_SETTINGS)?.join();
  }

  #judgePort(query: Request, { status }: Reply): void {
    const id = idOf(query);
    const busy = status === Status.busy;
    if (id === idOf(READ_MAIN_POWER)) {
      this.#mainPowerSilentSince = undefined;
      if (!this.answersCommands && (busy || status === Status.ok)) this.#setAnswersCommands(true);
    }
    if (
      busy !== this.busy &&
      id === idOf(this.#device.profile.hasZone2Settings ? READ_ZONE2_SETTINGS : READ_MAIN_POWER)
    ) {
      this.busy = busy;
      this.#listener.changed();
    }
  }

  #judgePushes(query: Request, changes: Changes, unasked: boolean): void {
    const id = idOf(query);
    for (const { key, zone, basic, readings } of this.#device.table) {
      if (!basic || this.#device.state.value(key) === undefined) continue;
      if (!changes.has(key)) {
        if (unasked && readings.some((reading) => idOf(reading.query) === id)) this.evidence.repeated(key);
      } else if (changes.get(key) !== undefined) {
        if (unasked) this.evidence.pushed(key);
        else if (this.#followed.has(id) && !this.#followUps.isSettling) this.evidence.foundByPolling(key);
        if (!unasked && !this.evidence.pushes) this.#followUps.foundByPolling(zone);
      }
    }
  }

  #followPower(changes: Changes): void {
    for (const zone of ["main", "zone2"] as const) {
      const isOn = this.#device.state.value(powerKey(zone));
      if (!changes.has(powerKey(zone)) || isOn === undefined) continue;
      if (changes.get(powerKey(zone)) !== undefined) this.#followUps.powerChanged(zone);
      if (isOn) this.#followUps.woke(zone);
    }
  }
}
