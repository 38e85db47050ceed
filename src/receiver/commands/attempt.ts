import { Command, type Reply, type Request, read, Status } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS, writeField } from "../../protocol/zone2-settings.ts";
import { Alarm } from "../../support/alarm.ts";
import { isPower, isVolume, powerKey, type Value, ZONES } from "../controls/control.ts";
import type { RequestOptions } from "../link/link.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import type { Job, Outcome, Way } from "./job.ts";
import type { CommandTiming } from "./timing.ts";
import { ownQueryOf } from "./ways.ts";
import type { Wish } from "./wish.ts";

export function obstacleIn(reply: Reply | undefined): "unanswered" | "busy" | "unsupported" | undefined {
  if (!reply) return "unanswered";
  if (reply.status === Status.ok) return undefined;
  return reply.status === Status.busy ? "busy" : "unsupported";
}

export interface AttemptHost {
  /** The wait for the link is over, and the wish is about to be made into a frame. */
  linkIsFree(): void;
  /** Asked at the moment of sending, since a write may have waited for the link. */
  mayWrite(): boolean;
  sending(wish: Wish): void;
  refused(): void;
  /** The write has not shown at the first look. */
  takesItsTime(): void;
}

/** One write of a job's newest wish, and the wait for the receiver's word that it took. */
export class Attempt {
  /** Undefined as long as nothing has been written. */
  written: { wish: Wish; at: number } | undefined;

  readonly #job: Job;
  readonly #session: Session;
  readonly #device: Device;
  readonly #timing: CommandTiming;
  readonly #host: AttemptHost;
  readonly #since: number;
  /** After silence more is likely, and a mute may be waiting for the link. */
  #expectsSilence: boolean;

  constructor(job: Job, session: Session, device: Device, timing: CommandTiming, host: AttemptHost) {
    this.#job = job;
    this.#session = session;
    this.#device = device;
    this.#timing = timing;
    this.#host = host;
    this.#since = device.state.now;
    this.#expectsSilence = job.retry !== undefined;
  }

  /** The wish that the receiver has reported since this attempt began, with or without a write. */
  get confirmed(): Wish | undefined {
    const wish = this.written?.wish ?? this.#job.wish;
    return wish && this.#device.state.confirms(this.#job.control, wish.value, this.#since) ? wish : undefined;
  }

  /** Gives undefined when there is nothing to learn from it: the write was no longer wanted, or no longer possible. */
  run(way: Way, { readFirst }: { readFirst: boolean }): Promise<Outcome | undefined> {
    return this.#session.whileWriting(() =>
      way === "zone2Settings" ? this.#byZone2Settings() : this.#byCommand(readFirst),
    );
  }

  read(query: Request): Promise<Reply | undefined> {
    return this.#session.read(query, { ...this.#rank, brief: this.#expectsSilence });
  }

  /** On the link only a job's first try goes ahead of polling. Retries and a held key take turns with it. */
  get #rank(): RequestOptions {
    return { urgent: this.#job.state.is === "new", silences: this.#job.silences };
  }

  get #ownQuery(): Request | undefined {
    return ownQueryOf(this.#job.control, this.#session, this.#device.state);
  }

  async #byCommand(readFirst: boolean): Promise<Outcome | undefined> {
    const { control, zone, onlyFor } = this.#job;
    const { state } = this.#device;
    if (onlyFor) await this.read(read(zone, Command.power));
    // On another input the same write may do something else.
    if (control.needs && state.value(powerKey(zone))) await this.read(read(zone, Command.source));
    const query = this.#ownQuery;
    if (!query) return undefined;

    // A value that seems right may be stale, so it is checked. Writing anyway would not do: some units take that for an error.
    if (readFirst || state.value(control.key) === this.#job.wish?.value) await this.read(query);
    const reply = await this.#write((value) => control.write?.(value, state), { leadsTo: query });
    if (this.confirmed) return "confirmed";
    if (!this.written) return undefined;
    this.#expectsSilence ||= !reply;
    if (reply && reply.status !== Status.ok) return this.#explainRefusal(reply, query);

    const { wish } = this.written;
    const isStatus = reply?.command === query.command;
    const isResult = isStatus && control.write?.(wish.value, state)?.command !== Command.key && !isPower(control);
    // The reply to a direct write is its result. Nothing can land later, so a newer wish need not wait.
    if (isResult && !wish.asks.some((ask) => this.#job.asks.includes(ask))) return undefined;
    // A key takes its time, but a volume is set as soon as it is heard.
    const landingMs = isVolume(control) ? this.#timing.readBackMs : this.#timing.landingMs;
    const outcome = await this.#awaitLanding(query, reply ? this.#timing.readBackMs : 0, landingMs);
    if (outcome === "ignored" && isStatus) return "answered";
    return (outcome === "busy" || outcome === "unanswered") && (await this.#isAwake()) ? "ignored" : outcome;
  }

  async #explainRefusal(refusal: Reply, query: Request): Promise<Outcome | undefined> {
    const { control } = this.#job;
    const readBack = await this.read(query);
    if (this.confirmed) return "confirmed";
    this.#host.refused();
    if (refusal.status !== Status.busy) return outcomeOf(refusal);
    // A receiver tells its power even while it wakes, so there an answer does not show that it is awake.
    if (readBack?.status === Status.ok && !isPower(control)) return "declined";
    // A zone that was switched off on the remote refuses in the same way as a busy one.
    if (!isPower(control)) await this.read(read(control.zone, Command.power));
    if (!this.#ownQuery) return undefined;
    return (await this.#isAwake()) ? "declined" : "busy";
  }

  /** Puts an everyday question to a zone that is on, which a receiver that is busy as a whole does not answer. */
  async #isAwake(): Promise<boolean> {
    const { control } = this.#job;
    const { state, readiness } = this.#device;
    const zone = (isPower(control) ? ZONES : [control.zone]).find((zone) => state.value(powerKey(zone)) === true);
    if (!zone) return false;
    await this.read(read(zone, isVolume(control) ? Command.source : Command.volume));
    return !readiness.isBusy(zone) && !this.#session.link.ended.aborted;
  }

  async #byZone2Settings(): Promise<Outcome | undefined> {
    const { control, quietStart } = this.#job;
    const { zone2Setting } = control;
    const fresh = await this.read(READ_ZONE2_SETTINGS);
    if (this.confirmed) return "confirmed";
    if (!fresh || obstacleIn(fresh)) return obstacleIn(fresh);
    if (fresh.data.join() !== this.#device.state.data(READ_ZONE2_SETTINGS)?.join()) return "unanswered";

    const requestFor = (value: Value) =>
      zone2Setting?.codec.encode(value) === undefined ? undefined : writeField(fresh.data, zone2Setting, value);
    const acknowledgement = await this.#write(requestFor, { next: true });
    if (!this.written) return this.confirmed && "confirmed";
    if (acknowledgement && acknowledgement.status !== Status.ok) return outcomeOf(acknowledgement);
    // A quiet start is not worth keeping the power-on waiting.
    const { readBackMs, landingMs } = this.#timing;
    return this.#awaitLanding(READ_ZONE2_SETTINGS, 0, quietStart === undefined ? landingMs : readBackMs);
  }

  /** The frame is made when the link is free, from the wish of that moment. So a dial's newest value always goes out. */
  async #write(requestFor: (value: Value) => Request | undefined, options: RequestOptions): Promise<Reply | undefined> {
    const newest = () => {
      const { wish } = this.#job;
      const request = wish && !this.confirmed && this.#host.mayWrite() && requestFor(wish.value);
      return request ? { wish, request } : undefined;
    };
    const onTurn = () => {
      this.#host.linkIsFree();
      const write = newest();
      if (write) this.written = { wish: write.wish, at: performance.now() };
      if (write) this.#host.sending(write.wish);
      return write?.request;
    };
    const first = newest();
    return first && this.#session.link.request(first.request, { ...options, ...this.#rank, brief: true, onTurn });
  }

  /** Goes on even when a newer wish waits, which this write must not overtake by landing late. */
  async #awaitLanding(query: Request, firstPauseMs: number, landingMs: number): Promise<Outcome> {
    const { ended } = this.#session.link;
    const { wish, at = 0 } = this.written ?? {};
    const alarm = new Alarm();
    const onChange = () => this.confirmed && alarm.ring();
    // A write that nobody waits for gets no second try, so it is given the time of both.
    const isAbandoned = () => wish?.asks.length !== 0 && !wish?.asks.some((ask) => this.#job.asks.includes(ask));
    const remainingMs = () => at + landingMs * (isAbandoned() ? 2 : 1) - performance.now();
    let obstacle: Outcome | undefined;

    this.#device.on("change", onChange);
    let pauseMs = firstPauseMs;
    do {
      if (pauseMs > 0) await alarm.wait(pauseMs, ended);
      if (!this.confirmed) obstacle = obstacleIn(await this.read(query)) ?? obstacle;
      if (this.confirmed || (isAbandoned() && isVolume(this.#job.control))) break;
      this.#host.takesItsTime();
      pauseMs = Math.min(this.#timing.readBackMs, remainingMs());
    } while (pauseMs > 0 && !ended.aborted);
    this.#device.off("change", onChange);

    if (this.confirmed) return "confirmed";
    return ended.aborted ? "unanswered" : (obstacle ?? "ignored");
  }
}

/** For a write that was refused by a receiver which answers reads. */
function outcomeOf({ status }: Reply): Outcome {
  return status === Status.busy || status === Status.unknownParameter ? "declined" : "unsupported";
}
