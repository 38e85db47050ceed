import type { Client } from "../../rig/core/client.ts";
import type { Simulator, SimulatorOptions } from "../../simulator/index.ts";

export const ROUND_TRIP_MS = 75;
/** By then the daemon has read everything once. */
export const FIRST_READING_MS = 6_000;

export type Zone = "main" | "zone2";

/** What sets one simulated receiver apart from the others. */
export type Receiver = Pick<SimulatorOptions, "faults" | "state">;

/** One way to have a receiver in Home Assistant, with a simulated receiver of its own. */
export interface Contender {
  readonly client: Client;
  readonly simulator: Simulator;
  /** Each zone's media player. */
  readonly players: Record<Zone, string>;
  /** Does all that comes before a start, and returns the start itself. */
  prepareStart(): Promise<() => Promise<unknown>>;
}

export type Contenders = Record<"helpers" | "integration" | "builtIn", Contender>;
