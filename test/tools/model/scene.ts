import type { Receiver } from "../../../src/receiver/receiver.ts";
import type { Faults, Simulator } from "../../simulator/index.ts";
import { Facts } from "./facts.ts";
import type { Story } from "./story.ts";
import { roundTripMs } from "./units.ts";

/** After an outage the engine may pause for 10 s, and then has everything to read. */
const RECOVERY_MS = 20_000;
/** The latest that the simulator is made to answer. */
export const LATE_MS = 3500;

/** What every judge looks at: both ends of the wire, and whether the receiver is in trouble. */
export class Scene {
  readonly simulator: Simulator;
  readonly receiver: Receiver;
  readonly story: Story;
  readonly facts: Facts;
  /** The faults that this unit always has. */
  readonly quirks: Faults;
  readonly roundTripMs: number;
  /** When the last passing fault or outage ended; infinite while one lasts. The start counts as an outage. */
  troubleEndedAt = 0;

  constructor(simulator: Simulator, receiver: Receiver, story: Story) {
    this.simulator = simulator;
    this.receiver = receiver;
    this.story = story;
    this.facts = new Facts(simulator);
    this.quirks = { ...simulator.faults };
    this.roundTripMs = roundTripMs(this.quirks);
  }

  /** From when the engine has no excuse in a fault. It may lie ahead. */
  get recoveredAt(): number {
    return this.troubleEndedAt + RECOVERY_MS;
  }

  /** From when it has none in a wake either. */
  get calmAt(): number {
    return Math.max(this.recoveredAt, this.facts.wokeAt + (this.quirks.wakeMs ?? 0));
  }

  /** How old a true word of the receiver can be when it arrives. */
  get wordAgeMs(): number {
    return 2 * this.roundTripMs + (performance.now() < this.recoveredAt ? LATE_MS : 0);
  }

  /** Whether the unit has this value and tells it. */
  offers(key: string): boolean {
    return key in this.facts.now && (!this.quirks.only2F || /^zone2\.(power|volume|source)$/.test(key));
  }
}
