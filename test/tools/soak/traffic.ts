import { setTimeout as sleep } from "node:timers/promises";
import { Dice } from "../../rig/dice.ts";
import { type Caller, HelperCaller, NativeCaller } from "./callers.ts";
import type { House } from "./house.ts";
import { drawAction, drawRemoteChange } from "./moves.ts";
import type { Referee } from "./referee.ts";

const ACTIONS_IN_A_BURST = 5;
const BURST_EVERY_MS = 55;
/** A slow Core slows the bursts down, but an action that waits for long does not hold them up. */
const LONGEST_BURST_MS = 250;

/** Sends actions in bursts, and works the remote. */
export class Traffic {
  readonly #house: House;
  readonly #caller: Caller;
  readonly #actions: Dice;
  readonly #remote: Dice;
  readonly #underWay = new Set<Promise<void>>();
  #bursts = 0;
  #remoteChanges = 0;

  constructor(house: House, referee: Referee, seed: string) {
    this.#house = house;
    this.#caller = new (house.hasIntegration ? NativeCaller : HelperCaller)(house.client, referee);
    this.#actions = new Dice(`actions ${seed}`);
    this.#remote = new Dice(`remote ${seed}`);
  }

  get counts(): Record<string, number> {
    return { ...this.#caller.counts, remoteChanges: this.#remoteChanges };
  }

  async start(): Promise<void> {
    await this.#caller.start?.();
  }

  async burst(): Promise<void> {
    if (this.#remote.oneIn(2)) this.useRemote();
    const burst = this.#bursts++;
    const calls = Array.from({ length: ACTIONS_IN_A_BURST }, () => {
      const call = this.#caller.call(drawAction(this.#actions), burst).finally(() => this.#underWay.delete(call));
      this.#underWay.add(call);
      return call;
    });
    await Promise.all([sleep(BURST_EVERY_MS), Promise.race([Promise.all(calls), sleep(LONGEST_BURST_MS)])]);
  }

  useRemote(): void {
    this.#remoteChanges++;
    this.#house.simulator.remote(drawRemoteChange(this.#remote));
  }

  async untilAllReturned(): Promise<void> {
    await Promise.all(this.#underWay);
  }
}
