import { Command, IDENTIFY, idOf, isRead, type Reply, type Request, read, Status } from "../protocol/commands.ts";
import { lacksZone2 } from "../protocol/families.ts";
import { READ_BLOCK } from "../protocol/zone2-settings.ts";
import { READ_MAIN_POWER } from "./link/dial.ts";
import type { Link } from "./link/link.ts";
import { PushEvidence } from "./pushes.ts";
import type { Timing } from "./timing.ts";
import { type Changes, queryReportedOn, type Unit } from "./unit.ts";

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
  readonly evidence = new PushEvidence();
  /** Whether this port answers anything but the Zone 2 settings. */
  ordinary = false;
  /** Whether the receiver refuses even what it otherwise always answers. */
  busy = false;

  readonly #timing: Timing;
  readonly #listener: SessionListener;
  #writes = 0;
  #wroteAt = Number.NEGATIVE_INFINITY;

  constructor(link: Link, unit: Unit, timing: Timing, listener: SessionListener) {
    this.link = link;
    this.unit = unit;
    this.#timing = timing;
    this.#listener = listener;
    link.on("reply", (reply, origin) => this.#hear(reply, origin));
    link.on("unanswered", (request) => isRead(request) && unit.miss(request, timing.busyMs));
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
      if (origin !== "late") this.#judgePushes(changes, origin === "unasked");
    } else if (origin === "unasked" && this.#hintsAtNewBlock(reply)) {
      this.#listener.doubted(READ_BLOCK);
    }
  }

  #hintsAtNewBlock({ command, status, data }: Reply): boolean {
    const isBlock = command === Command.zone2Settings && status === Status.ok;
    return isBlock && this.#writes === 0 && data.join() !== this.unit.state.data(READ_BLOCK)?.join();
  }

  #judgePort(query: Request, { status }: Reply): void {
    const id = idOf(query);
    const busy = status === Status.busy;
    if (!this.ordinary && id === idOf(READ_MAIN_POWER) && (busy || status === Status.ok)) {
      this.ordinary = true;
      this.#listener.learnedOrdinary();
      this.#listener.changed();
    }
    if (busy !== this.busy && id === idOf(this.unit.profile.hasBlock ? READ_BLOCK : READ_MAIN_POWER)) {
      this.busy = busy;
      this.#listener.changed();
    }
  }

  #judgePushes(changes: Changes, unasked: boolean): void {
    if (this.#writes > 0 || performance.now() - this.#wroteAt < this.#timing.briefReplyMs) return;
    for (const { key, basic } of this.unit.table) {
      if (!basic || changes.get(key) === undefined || this.unit.state.value(key) === undefined) continue;
      if (unasked) this.evidence.pushed(key);
      else this.evidence.foundByPolling(key);
    }
  }
}
