import { Command, type Reply, type Request, read, Status } from "../../protocol/commands.ts";
import { BLOCK, READ_BLOCK, writeField } from "../../protocol/zone2-settings.ts";
import { Alarm } from "../../support/alarm.ts";
import type { Control, Value } from "../controls/control.ts";
import type { Session } from "../session.ts";
import type { Timing } from "../timing.ts";

export type Way = "ordinary" | "block";

export type Outcome =
  | "confirmed"
  /** Not written, since it was no longer wanted as it stood. */
  | "dropped"
  | "busy"
  /** Busy to the write, while it answers the read. */
  | "declined"
  | "unanswered"
  | "refused"
  /** Accepted, but the value stayed as it was. */
  | "ignored";

/** The query that reports on a control now, in the ordinary way. */
export function ordinaryQuery(control: Control, { ordinary, unit }: Session): Request | undefined {
  return ordinary ? control.readings.find((reading) => reading.when(unit.state))?.query : undefined;
}

/** The ways in which this value can be written now. */
export function waysToWrite(control: Control, value: Value, session: Session): Way[] {
  const { state, profile } = session.unit;
  const ways: Way[] = [];
  if (ordinaryQuery(control, session) && control.write?.(value, state)) ways.push("ordinary");
  // The block might get round a volume that the owner has fixed.
  if (control.block === BLOCK.volume && state.value("zone2.fixed_volume") === true) return ways;
  if (profile.hasBlock && control.block?.codec.encode(value) !== undefined) ways.push("block");
  return ways;
}

export function obstacleIn(reply: Reply | undefined): "unanswered" | "busy" | "refused" | undefined {
  if (!reply) return "unanswered";
  if (reply.status === Status.ok) return undefined;
  return reply.status === Status.busy ? "busy" : "refused";
}

export interface Goal {
  control: Control;
  value: Value;
  /** False once a newer command has made writing this pointless. */
  stillWanted(): boolean;
}

/** One write, and the wait for the receiver's word that it took. */
export class Attempt {
  readonly #session: Session;
  readonly #timing: Timing;
  readonly #goal: Goal;
  readonly #since: number;

  constructor(session: Session, timing: Timing, goal: Goal) {
    this.#session = session;
    this.#timing = timing;
    this.#goal = goal;
    this.#since = session.unit.state.now;
  }

  run(way: Way): Promise<Outcome> {
    return this.#session.whileWriting(() => (way === "block" ? this.#throughBlock() : this.#ordinarily()));
  }

  get #confirmed(): boolean {
    return this.#session.unit.state.confirms(this.#goal.control, this.#goal.value, this.#since);
  }

  async #ordinarily(): Promise<Outcome> {
    const { control, value, stillWanted } = this.#goal;
    const { state } = this.#session.unit;
    const query = ordinaryQuery(control, this.#session);
    const request = control.write?.(value, state);
    if (!query || !request) return "dropped";

    // What we know may be stale, so it is checked. Writing anyway would not do: some units take that for an error.
    if (state.value(control.key) === value) await this.#read(query);
    if (this.#confirmed) return "confirmed";
    if (!stillWanted()) return "dropped";

    const reply = await this.#session.link.request(request, { urgent: true, brief: true, leadsTo: query });
    if (this.#confirmed) return "confirmed";
    if (reply && reply.status !== Status.ok) return this.#explainRefusal(reply, query);
    // The reply to a direct write is the result, so nothing can land later and overtake the newer command.
    if (reply?.command === request.command && request.command !== Command.key && !stillWanted()) return "dropped";
    return this.#awaitLanding(query, reply ? this.#timing.readBackMs : 0);
  }

  async #explainRefusal(refusal: Reply, query: Request): Promise<Outcome> {
    const readBack = await this.#read(query);
    if (this.#confirmed) return "confirmed";
    if (refusal.status !== Status.busy) return "refused";
    if (readBack?.status === Status.ok) return "declined";
    // A zone that was switched off on the remote is busy too.
    if (query.command !== Command.power) await this.#read(read(this.#goal.control.zone, Command.power));
    return "busy";
  }

  async #throughBlock(): Promise<Outcome> {
    const { control, value, stillWanted } = this.#goal;
    const fresh = await this.#read(READ_BLOCK);
    if (this.#confirmed) return "confirmed";
    if (!fresh || obstacleIn(fresh)) return obstacleIn(fresh) ?? "unanswered";
    if (fresh.data !== this.#session.unit.state.data(READ_BLOCK)) return "unanswered";
    if (!control.block || !stillWanted()) return "dropped";

    const request = writeField(fresh.data, control.block, value);
    const acknowledgement = await this.#session.link.request(request, { urgent: true, brief: true });
    return (acknowledgement && obstacleIn(acknowledgement)) ?? this.#awaitLanding(READ_BLOCK, 0);
  }

  /** Goes on even when a newer command waits: that one must not be overtaken by this write landing late. */
  async #awaitLanding(query: Request, firstPauseMs: number): Promise<Outcome> {
    const { unit, link } = this.#session;
    const writtenAt = performance.now();
    const alarm = new Alarm();
    const onChange = () => this.#confirmed && alarm.ring();
    let obstacle: Outcome | undefined;

    unit.on("change", onChange);
    for (let pauseMs = firstPauseMs; !this.#confirmed; pauseMs = this.#timing.readBackMs) {
      // A write that is no longer wanted gets no second try, so it is given the time of both.
      const remainingMs = writtenAt + this.#timing.landingMs * (this.#goal.stillWanted() ? 1 : 2) - performance.now();
      if (remainingMs <= 0 || link.ended.aborted) break;
      if (pauseMs > 0) await alarm.wait(Math.min(pauseMs, remainingMs), link.ended);
      if (!this.#confirmed) obstacle = obstacleIn(await this.#read(query)) ?? obstacle;
    }
    unit.off("change", onChange);

    if (this.#confirmed) return "confirmed";
    return link.ended.aborted ? "unanswered" : (obstacle ?? "ignored");
  }

  #read(query: Request): Promise<Reply | undefined> {
    return this.#session.read(query, { urgent: true });
  }
}
