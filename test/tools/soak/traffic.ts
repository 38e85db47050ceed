import { setTimeout as sleep } from "node:timers/promises";
import { onOff } from "./facts.ts";
import type { House } from "./house.ts";
import { type Action, drawAction, drawRemoteChange } from "./moves.ts";
import { Random } from "./random.ts";
import type { Referee } from "./referee.ts";

const ACTIONS_IN_A_BURST = 5;
const BURST_EVERY_MS = 55;
/** A slow Core slows the bursts down, but an action that waits for long does not hold them up. */
const LONGEST_BURST_MS = 250;

/** Sends actions in bursts, works the remote, and judges each waiting action that succeeds. */
export class Traffic {
  readonly counts = { actions: 0, remoteChanges: 0, waitedAndSucceeded: 0, waitedAndFailed: 0 };

  readonly #house: House;
  readonly #referee: Referee;
  readonly #actions: Random;
  readonly #remote: Random;
  readonly #underWay = new Set<Promise<void>>();
  /** By control. Core reports success for an action that it skips, so only one that fired its event is judged. */
  readonly #waiting = new Map<string, { fired: boolean }>();

  constructor(house: House, referee: Referee, seed: string) {
    this.#house = house;
    this.#referee = referee;
    this.#actions = new Random(`actions ${seed}`);
    this.#remote = new Random(`remote ${seed}`);
  }

  async start(): Promise<void> {
    await this.#house.client.subscribe<{ data: { control: string; request?: string } }>(
      { type: "subscribe_events", event_type: "avr_bridge_command" },
      ({ data }) => data.request && Object.assign(this.#waiting.get(data.control) ?? {}, { fired: true }),
    );
  }

  async burst(): Promise<void> {
    if (this.#remote.oneIn(2)) this.useRemote();
    const calls = Array.from({ length: ACTIONS_IN_A_BURST }, () => {
      const call = this.#call(drawAction(this.#actions)).finally(() => this.#underWay.delete(call));
      this.#underWay.add(call);
      return call;
    });
    await Promise.all([sleep(BURST_EVERY_MS), Promise.race([Promise.all(calls), sleep(LONGEST_BURST_MS)])]);
  }

  useRemote(): void {
    this.counts.remoteChanges++;
    this.#house.simulator.remote(drawRemoteChange(this.#remote));
  }

  async untilAllReturned(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  async #call({ entity, service, data, waitsFor }: Action): Promise<void> {
    // Home Assistant would drop a repeat of an action that is still waiting.
    if (waitsFor && this.#waiting.has(waitsFor.control)) return;
    const attempt = { fired: false };
    if (waitsFor) this.#waiting.set(waitsFor.control, attempt);
    this.counts.actions++;
    const sentAt = Date.now();
    const succeeded = await this.#house.client
      .callService(entity.replace(/\..*/, ""), service, { entity_id: entity, ...data })
      .then(
        () => true,
        () => false,
      );
    if (!waitsFor) return;
    this.#waiting.delete(waitsFor.control);
    if (!attempt.fired) return;
    this.counts[succeeded ? "waitedAndSucceeded" : "waitedAndFailed"]++;
    if (succeeded && !this.#referee.had(entity, onOff(waitsFor.value), sentAt)) {
      this.#referee.fail(`false success: ${service} of ${entity} succeeded, and the receiver never had that`);
    }
  }
}
