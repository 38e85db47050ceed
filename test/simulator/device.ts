import type { Faults } from "./faults.ts";
import type { Model } from "./models.ts";
import type { SimulatorState } from "./state.ts";

/** All that the meaning of a command depends on. */
export interface Device {
  readonly model: Model;
  readonly state: SimulatorState;
  readonly faults: Faults;
}
