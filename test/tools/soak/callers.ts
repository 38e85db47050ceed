// Calls an action and judges its success, by what each kind of entity promises.
import type { Client } from "../../rig/core/client.ts";
import type { Action } from "./moves.ts";
import type { Referee } from "./referee.ts";

export interface Caller {
  readonly counts: Record<string, number>;
  start?(): Promise<void>;
  /** The actions of one burst are sent together, so Core may take them in any order. */
  call(action: Action, burst: number): Promise<void>;
}

/** Only on and off wait for the receiver. */
export class HelperCaller implements Caller {
  readonly counts = { actions: 0, waitedAndSucceeded: 0, waitedAndFailed: 0 };

  readonly #client: Client;
  readonly #referee: Referee;
  /** By control. Core reports success for an action that it skips, so only one that fired its event is judged. */
  readonly #waiting = new Map<string, { fired: boolean }>();

  constructor(client: Client, referee: Referee) {
    this.#client = client;
    this.#referee = referee;
  }

  async start(): Promise<void> {
    await this.#client.subscribe<{ data: { control: string; request?: string } }>(
      { type: "subscribe_events", event_type: "avr_bridge_command" },
      ({ data }) => data.request && Object.assign(this.#waiting.get(data.control) ?? {}, { fired: true }),
    );
  }

  async call(action: Action): Promise<void> {
    const { switches } = action;
    // Home Assistant would drop a repeat of an action that is still waiting.
    if (switches && this.#waiting.has(switches)) return;
    const attempt = { fired: false };
    if (switches) this.#waiting.set(switches, attempt);
    this.counts.actions++;
    const sentAt = Date.now();
    const succeeded = await send(this.#client, action);
    if (!switches) return;
    this.#waiting.delete(switches);
    if (!attempt.fired) return;
    this.counts[succeeded ? "waitedAndSucceeded" : "waitedAndFailed"]++;
    if (succeeded && !this.#referee.sawDone(action.aim, sentAt)) this.#referee.fail(falseSuccess(action));
  }
}

interface Call {
  action: Action;
  burst: number;
  sentAt: number;
  succeeded: Promise<boolean>;
  /** Those that may have taken its place. */
  rivals: Call[];
}

/** Every action waits for the receiver, and none is dropped. */
export class NativeCaller implements Caller {
  readonly counts = { actions: 0, waitedAndSucceeded: 0, ofThoseByANewerValue: 0, waitedAndFailed: 0, skipped: 0 };

  readonly #client: Client;
  readonly #referee: Referee;
  readonly #underWay = new Set<Call>();

  constructor(client: Client, referee: Referee) {
    this.#client = client;
    this.#referee = referee;
  }

  async call(action: Action, burst: number): Promise<void> {
    this.counts.actions++;
    const call: Call = { action, burst, sentAt: Date.now(), succeeded: send(this.#client, action), rivals: [] };
    for (const other of this.#underWay) {
      if (mayReplace(call, other)) other.rivals.push(call);
      if (mayReplace(other, call)) call.rivals.push(other);
    }
    this.#underWay.add(call);
    const wasSkipped = this.#wasUnavailableFor(call);
    const succeeded = await call.succeeded;
    this.#underWay.delete(call);
    if (!succeeded) return void this.counts.waitedAndFailed++;

    const isDone = ({ action, sentAt }: Call) => this.#referee.sawDone(action.aim, sentAt);
    // Before anything else is awaited: what the receiver does after the return does not count.
    const [wasDone, doneRivals] = [isDone(call), call.rivals.filter(isDone)];
    if (await wasSkipped) return void this.counts.skipped++;
    this.counts.waitedAndSucceeded++;
    if (wasDone) return;
    if ((await Promise.all(doneRivals.map((rival) => rival.succeeded))).includes(true))
      this.counts.ofThoseByANewerValue++;
    else this.#referee.fail(falseSuccess(action));
  }

  /** Core skips an unavailable entity and reports success. By the pong, we know what it showed at the call. */
  async #wasUnavailableFor({ action, sentAt }: Call): Promise<boolean> {
    await this.#client.send({ type: "ping" }).catch(() => {});
    return !this.#referee.isAvailableSince(action.entity, sentAt);
  }
}

/** A step replaces nothing, and an on or off never ends as its opposite does. */
function mayReplace(newer: Call, older: Call): boolean {
  const { aim } = newer.action;
  const isSameSubject = aim.subject === older.action.aim.subject;
  return isSameSubject && "value" in aim && newer.burst >= older.burst && !older.action.switches;
}

function send(client: Client, { entity, service, data }: Action): Promise<boolean> {
  return client.callService(entity.replace(/\..*/, ""), service, { entity_id: entity, ...data }).then(
    () => true,
    () => false,
  );
}

function falseSuccess({ entity, service, data = {} }: Action): string {
  return `false success: ${service} ${JSON.stringify(data)} of ${entity} succeeded, and the receiver never had that`;
}
