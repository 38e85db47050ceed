import { Command, IDENTIFY, idOf, isRead, type Reply, type Request, read, Status } from "../../protocol/commands.ts";
import { lacksZone2 } from "../../protocol/families.ts";
import { READ_BLOCK } from "../../protocol/zone2-settings.ts";
import { powerKey } from "../controls/control.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import type { Link } from "../link/link.ts";
import type { Timing } from "../link/timing.ts";
import { type Changes, queryReportedOn, type Unit } from "../model/device.ts";
import type { FollowUps } from "./follow-ups.ts";
import { PushEvidence } from "./pushes.ts";

export interface SessionListener {
  /** `ordinary` or `busy` changed. */
  changed(): void;
  learnedOrdinary(): void;
  /** A frame hinted at a change that it does not prove. */
  doubted(query: Request): void;
}

/** One connection to the receiver: passes what is heard on it to the unit, and learns how this port behaves. */
export class Session {
  readonly link: Link;
  readonly unit: Unit;
  evidence: PushEvidence;
  /** Whether this port answers anything but the Zone 2 settings. */
  ordinary = false;
  /** Whether the receiver refuses even what it otherwise always answers. */
  busy = false;

  readonly #timing: Timing;
  readonly #listener: SessionListener;
  readonly #followUps: FollowUps;
  /** The queries whose last answer on this socket was a value. Any other may bring news of a time without pushes. */
  readonly #followed = new Set<string>();
  #mainPowerSilentSince: number | undefined;
  #unansweredAt = Number.NEGATIVE_INFINITY;
  #writes = 0;
  #wroteAt = Number.NEGATIVE_INFINITY;

  constructor(link: Link, unit: Unit, timing: Timing, followUps: FollowUps, listener: SessionListener) {
    this.link = link;
    this.unit = unit;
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
    const { profile } = this.unit;
    const ask = async (query: Request) => (await this.read(query)) ?? (await this.read(query));
    const spokeOrdinary = profile.answerTo(READ_MAIN_POWER) === "yes";
    const spokeOnlyBlock = profile.hasBlock && !spokeOrdinary;

    if (profile.answerTo(READ_BLOCK) !== "no") await ask(READ_BLOCK);
    if (spokeOnlyBlock && this.unit.state.isAnswering(READ_BLOCK)) return;
    await ask(READ_MAIN_POWER);
    if (!this.ordinary) return;
    // Another model may have taken this address, and the wrong family's keys do other things.
    if (!spokeOrdinary || profile.identity.model !== undefined) await ask(IDENTIFY);
    if (!profile.hasBlock && !lacksZone2(profile.identity.model)) await ask(read("zone2", Command.power));
  }

  read(query: Request, { urgent = false } = {}): Promise<Reply | undefined> {
    return this.link.request(query, { urgent, brief: !this.unit.state.isAnswering(query) });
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
      const changes = this.unit.hear(query, reply, this.#timing.busyMs, origin === "unasked");
      this.#judgePort(query, reply);
      if (origin !== "late" && !this.isWriting) this.#judgePushes(query, changes, origin === "unasked");
      this.#followPower(changes);
      if (reply.status === Status.ok) this.#followed.add(idOf(query));
      else this.#followed.delete(idOf(query));
    } else if (origin === "unasked" && this.#hintsAtNewBlock(reply)) {
      this.#listener.doubted(READ_BLOCK);
    }
  }

  #miss(query: Request): void {
    const now = performance.now();
    this.#unansweredAt = now;
    this.#followed.delete(idOf(query));
    this.unit.miss(query, this.#timing.busyMs);
    if (idOf(query) !== idOf(READ_MAIN_POWER)) return;
    // A port may go back to answering only the Zone 2 settings when the receiver goes into standby.
    this.#mainPowerSilentSince ??= now;
    const hasStopped = now - this.#mainPowerSilentSince >= this.#timing.busyMs;
    if (this.ordinary && hasStopped && this.unit.state.isAnswering(READ_BLOCK)) this.#becomeOrdinary(false);
  }

  #becomeOrdinary(ordinary: boolean): void {
    this.ordinary = ordinary;
    this.evidence = new PushEvidence(this.#timing.briefReplyMs);
    if (ordinary) this.#listener.learnedOrdinary();
    this.#listener.changed();
  }

  #hintsAtNewBlock({ command, status, data }: Reply): boolean {
    const isBlock = command === Command.zone2Settings && status === Status.ok;
    return isBlock && this.#writes === 0 && data.join() !== this.unit.state.data(READ_BLOCK)?.join();
  }

  #judgePort(query: Request, { status }: Reply): void {
    const id = idOf(query);
    const busy = status === Status.busy;
    if (id === idOf(READ_MAIN_POWER)) {
      this.#mainPowerSilentSince = undefined;
      if (!this.ordinary && (busy || status === Status.ok)) this.#becomeOrdinary(true);
    }
    if (busy !== this.busy && id === idOf(this.unit.profile.hasBlock ? READ_BLOCK : READ_MAIN_POWER)) {
      this.busy = busy;
      this.#listener.changed();
    }
  }

  #judgePushes(query: Request, changes: Changes, unasked: boolean): void {
    const id = idOf(query);
    for (const { key, zone, basic, readings } of this.unit.table) {
      if (!basic || this.unit.state.value(key) === undefined) continue;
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
      const isOn = this.unit.state.value(powerKey(zone));
      if (!changes.has(powerKey(zone)) || isOn === undefined) continue;
      if (changes.get(powerKey(zone)) !== undefined) this.#followUps.powerChanged(zone);
      if (isOn) this.#followUps.woke(zone);
    }
  }
}
