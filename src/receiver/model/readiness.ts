import { Command, type Request, read, type Zone, zoneOf } from "../../protocol/commands.ts";
import { powerKey, type Value } from "../controls/control.ts";
import type { Timing } from "../link/timing.ts";
import type { State } from "./state.ts";

/** Every zone that is on and ready answers these, so a refusal of one says something about the whole zone. */
const EVERYDAY: readonly number[] = [Command.volume, Command.source];
export const READ_VOLUME = { main: read("main", Command.volume), zone2: read("zone2", Command.volume) };
export const READ_SOURCE = { main: read("main", Command.source), zone2: read("zone2", Command.source) };

/** Whether a zone is waking or busy. Commands and reads both ask here, so that they never disagree. */
export class Readiness {
  /** When either zone was last seen to go on or off. */
  switchedAt = Number.NEGATIVE_INFINITY;

  readonly #state: State;
  readonly #timing: Pick<Timing, "wakingMs">;
  readonly #wokeAt: Record<Zone, number> = { main: Number.NEGATIVE_INFINITY, zone2: Number.NEGATIVE_INFINITY };
  readonly #refusedAt = { ...this.#wokeAt };
  readonly #refuses: Record<Zone, boolean> = { main: false, zone2: false };

  constructor(state: State, timing: Pick<Timing, "wakingMs">) {
    this.#state = state;
    this.#timing = timing;
  }

  /** When the zone's own power was last seen to go from off to on. */
  wokeAt(zone: Zone): number {
    return this.#wokeAt[zone];
  }

  /** The main zone's power-on boots the whole receiver, so it holds Zone 2 too. */
  isWaking(zone: Zone): boolean {
    return performance.now() - Math.max(this.#wokeAt[zone], this.#wokeAt.main) < this.#timing.wakingMs;
  }

  /** Whether the zone is on, but refused or ignored the last read of its volume or source. */
  isBusy(zone: Zone): boolean {
    return this.#refuses[zone] && this.#state.value(powerKey(zone)) === true;
  }

  /** When the zone last refused or ignored a read of its volume or source. */
  refusedAt(zone: Zone): number {
    return this.#refusedAt[zone];
  }

  /** `refused` is for "busy" and for silence. */
  noteAnswer(query: Request, refused: boolean): void {
    if (!EVERYDAY.includes(query.command)) return;
    this.#refuses[zoneOf(query)] = refused;
    if (refused) this.#refusedAt[zoneOf(query)] = performance.now();
  }

  noteChanges(previous: ReadonlyMap<string, Value | undefined>): void {
    for (const zone of ["main", "zone2"] as const) {
      const key = powerKey(zone);
      const isOn = this.#state.value(key);
      if (previous.get(key) === undefined || isOn === undefined) continue;
      this.switchedAt = performance.now();
      if (isOn) this.#wokeAt[zone] = this.switchedAt;
    }
  }
}
