import { Command, type Reply, type Request, read, Status } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS, writeField } from "../../protocol/zone2-settings.ts";
import { Alarm } from "../../support/alarm.ts";
import { isPower, isVolume, powerKey, type Value, ZONES } from "../controls/control.ts";
import type { RequestOptions } from "../link/link.ts";
import type { Timing } from "../link/timing.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import type { Job, Outcome, Way } from "./job.ts";

export function obstacleIn(reply: Reply | undefined): "unanswered" | "busy" | "unsupported" | undefined {
  if (!reply) return "unanswered";
  if (reply.status === Status.ok) return undefined;
  return reply.status === Status.busy ? "busy" : "unsupported";
}

export interface Goal {
  job: Job;
  value: Value;
  /** Asked again at the moment of sending, since a write may have waited for the link. */
  stillWanted(): boolean;
  sending(): void;
  /** Undefined once the control has no answer any more, as when its zone has gone off. */
  ownQuery(): Request | undefined;
}

/** One write, and the wait for the receiver's word that it took. */
export class Attempt {
  /** Undefined as long as nothing has been written. */
  sentAt: number | undefined;

  readonly #session: Session;
  readonly #device: Device;
  readonly #timing: Timing;
  readonly #goal: Goal;
  readonly #job: Job;
  readonly #since: number;
  #wentUnanswered = false;

  constructor(session: Session, device: Device, timing: Timing, goal: Goal) {
    this.#device = device;
    this.#session = session;
    this.#timing = timing;
    this.#goal = goal;
    this.#job = goal.job;
    this.#since = device.state.now;
  }

  run(way: Way, { readFirst }: { readFirst: boolean }): Promise<Outcome> {
    return this.#session.whileWriting(() =>
      way === "zone2Settings" ? this.#byZone2Settings() : this.#byCommand(readFirst),
    );
  }

  get #confirmed(): boolean {
    return this.#device.state.confirms(this.#job.control, this.#goal.value, this.#since);
  }

  async #byCommand(readFirst: boolean): Promise<Outcome> {
    const { control } = this.#job;
    const { value } = this.#goal;
    const { state } = this.#device;
    // On another input the same write may do something else.
    if (control.needs && state.value(powerKey("main"))) await this.#read(read("main", Command.source));
    const query = this.#goal.ownQuery();
    const request = control.write?.(value, state);
    if (!query || !request) return "dropped";

    // What we know may be stale, so it is checked. Writing anyway would not do: some units take that for an error.
    if (readFirst || state.value(control.key) === value) await this.#read(query);
    const reply = await this.#write(request, { urgent: this.#job.isUrgent, leadsTo: query });
    if (this.#confirmed) return "confirmed";
    if (this.sentAt === undefined) return "dropped";
    this.#wentUnanswered = !reply;
    if (reply && reply.status !== Status.ok) return this.#explainRefusal(reply, query);

    const isStatus = reply?.command === query.command;
    // The reply to a direct write is the result, so nothing but a power-on can land later and overtake a newer command.
    if (isStatus && request.command !== Command.key && !isPower(control) && !this.#goal.stillWanted()) return "dropped";
    // A key takes its time, but a volume is set as soon as it is heard.
    const landingMs = isVolume(control) ? this.#timing.readBackMs : this.#timing.landingMs;
    const outcome = await this.#awaitLanding(query, reply ? this.#timing.readBackMs : 0, landingMs);
    if (outcome === "ignored" && isStatus) return "answered";
    return (outcome === "busy" || outcome === "unanswered") && (await this.#isAwake()) ? "ignored" : outcome;
  }

  async #explainRefusal(refusal: Reply, query: Request): Promise<Outcome> {
    const { control } = this.#job;
    const readBack = await this.#read(query);
    if (this.#confirmed) return "confirmed";
    if (refusal.status !== Status.busy) return outcomeOf(refusal);
    // A receiver tells its power even while it wakes.
    if (readBack?.status === Status.ok && !isPower(control)) return "declined";
    // A zone that was switched off on the remote is busy too.
    if (!isPower(control)) await this.#read(read(control.zone, Command.power));
    if (!this.#goal.ownQuery()) return "dropped";
    return (await this.#isAwake()) ? "declined" : "busy";
  }

  /** Whether a zone that is on answers an everyday question, which a receiver that is busy as a whole does not. */
  async #isAwake(): Promise<boolean> {
    const { control } = this.#job;
    const zones = isPower(control) ? ZONES : [control.zone];
    const zone = zones.find((zone) => this.#device.state.value(powerKey(zone)) === true);
    const reply = zone && (await this.#read(read(zone, isVolume(control) ? Command.source : Command.volume)));
    return reply?.status === Status.ok;
  }

  async #byZone2Settings(): Promise<Outcome> {
    const { zone2Setting } = this.#job.control;
    const fresh = await this.#read(READ_ZONE2_SETTINGS);
    if (this.#confirmed) return "confirmed";
    if (!fresh || obstacleIn(fresh)) return obstacleIn(fresh) ?? "unanswered";
    if (fresh.data !== this.#device.state.data(READ_ZONE2_SETTINGS)) return "unanswered";
    if (!zone2Setting) return "dropped";

    const acknowledgement = await this.#write(writeField(fresh.data, zone2Setting, this.#goal.value), { next: true });
    if (this.sentAt === undefined) return "dropped";
    if (acknowledgement && acknowledgement.status !== Status.ok) return outcomeOf(acknowledgement);
    return this.#awaitLanding(
      READ_ZONE2_SETTINGS,
      0,
      this.#job.isTentative ? this.#timing.readBackMs : this.#timing.landingMs,
    );
  }

  #write(request: Request, options: RequestOptions): Promise<Reply | undefined> {
    const onTurn = () => {
      if (this.#confirmed || !this.#goal.stillWanted()) return false;
      this.sentAt = performance.now();
      this.#goal.sending();
      return true;
    };
    return this.#session.link.request(request, { ...options, brief: true, onTurn });
  }

  /** Goes on even when a newer command waits: that one must not be overtaken by this write landing late. */
  async #awaitLanding(query: Request, firstPauseMs: number, landingMs: number): Promise<Outcome> {
    const { link } = this.#session;
    const job = this.#job;
    const alarm = new Alarm();
    const onChange = () => this.#confirmed && alarm.ring();
    // A write that nobody waits for gets no second try, so it is given the time of both.
    const remainingMs = () => (this.sentAt ?? 0) + landingMs * (job.callers > 0 ? 1 : 2) - performance.now();
    let obstacle: Outcome | undefined;

    this.#device.on("change", onChange);
    let pauseMs = firstPauseMs;
    do {
      if (pauseMs > 0) await alarm.wait(pauseMs, link.ended);
      if (!this.#confirmed) obstacle = obstacleIn(await this.#read(query)) ?? obstacle;
      if (this.#confirmed || (job.externalChange && isVolume(job.control))) break;
      job.stall();
      pauseMs = Math.min(this.#timing.readBackMs, remainingMs());
    } while (pauseMs > 0 && !link.ended.aborted);
    this.#device.off("change", onChange);

    if (this.#confirmed) return "confirmed";
    return link.ended.aborted ? "unanswered" : (obstacle ?? "ignored");
  }

  /** After silence, more is likely, and a mute may be waiting for the link. */
  #read(query: Request): Promise<Reply | undefined> {
    const brief = this.#wentUnanswered || this.#job.lastOutcome !== undefined;
    return this.#session.read(query, { urgent: this.#job.isUrgent, brief });
  }
}

/** Of a write that a receiver which answers reads has refused. */
function outcomeOf({ status }: Reply): Outcome {
  return status === Status.busy || status === Status.unknownParameter ? "declined" : "unsupported";
}
