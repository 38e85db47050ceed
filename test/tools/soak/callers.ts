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
  /** The others for the same subject that were under way with it. */
  company: Call[];
}

/** Every action waits for the receiver, and none is dropped. */
export class NativeCaller implements Caller {
  readonly counts = { actions: 0, waitedAndSucceeded: 0, ofThoseWithAnother: 0, waitedAndFailed: 0, skipped: 0 };

  readonly #client: Client;
  readonly #referee: Referee;
  readonly #underWay = new Set<Call>();

  constructor(client: Client, referee: Referee) {
    this.#client = client;
    this.#referee = referee;
  }

  async call(action: Action, burst: number): Promise<void> {
    this.counts.actions++;
    const call: Call = { action, burst, sentAt: Date.now(), succeeded: send(this.#client, action), company: [] };
    for (const other of this.#underWay) {
      if (other.action.aim.subject !== action.aim.subject) continue;
      other.company.push(call);
      call.company.push(other);
    }
    this.#underWay.add(call);
    const wasSkipped = this.#wasUnavailableFor(call);
    const succeeded = await call.succeeded;
    this.#underWay.delete(call);
    if (!succeeded) return void this.counts.waitedAndFailed++;

    // Before anything else is awaited: what the receiver does after the return does not count.
    const wasDone = this.#isDone(call);
    const excuses = call.company.filter((other) => this.#excuses(other, call));
    if (await wasSkipped) return void this.counts.skipped++;
    this.counts.waitedAndSucceeded++;
    if (wasDone) return;
    if ((await Promise.all(excuses.map((other) => other.succeeded))).includes(true)) this.counts.ofThoseWithAnother++;
    else this.#referee.fail(falseSuccess(action));
  }

  #isDone({ action, sentAt }: Call): boolean {
    return this.#referee.sawDone(action.aim, sentAt);
  }

  /** Whether the other, if it succeeds, explains why the receiver never had what this call asked for. */
  #excuses(other: Call, call: Call): boolean {
    if (mayReplace(other, call) && (this.#isDone(other) || this.#wasMovedBySteps(other))) return true;
    // Steps that wait together are added up, and added to a level that waits with them.
    if (stepOf(call) === 0) return stepOf(other) !== 0 && this.#wasMovedBy(other, call);
    return stepOf(other) === 0 ? this.#wasMovedBy(call, other) : stepOf(other) === -stepOf(call);
  }

  #wasMovedBySteps(level: Call): boolean {
    return level.company.some((other) => stepOf(other) !== 0 && this.#wasMovedBy(other, level));
  }

  /** Whether the receiver had the level plus this step, and plus any of the other steps that came after the level. */
  #wasMovedBy(step: Call, level: Call): boolean {
    const { aim } = level.action;
    if (!("value" in aim) || step.burst < level.burst) return false;
    const others = level.company.filter((other) => other !== step && other.burst >= level.burst).map(stepOf);
    const sums = others.reduce(
      (sums, one) => [...new Set(sums.flatMap((sum) => [sum, sum + one]))],
      [Number(aim.value) + stepOf(step)],
    );
    return sums.some((sum) => this.#referee.sawDone({ subject: aim.subject, value: String(sum) }, step.sentAt));
  }

  /** Core skips an unavailable entity and reports success. By the pong, we know what it showed at the call. */
  async #wasUnavailableFor({ action, sentAt }: Call): Promise<boolean> {
    await this.#client.send({ type: "ping" }).catch(() => {});
    return !this.#referee.isAvailableSince(action.entity, sentAt);
  }
}

/** It is 0 for a value. */
const stepOf = ({ action: { aim } }: Call) => ("step" in aim ? aim.step : 0);

/** A step replaces nothing, and an on or off never ends as its opposite does. */
function mayReplace(newer: Call, older: Call): boolean {
  return stepOf(newer) === 0 && newer.burst >= older.burst && !older.action.switches;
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
