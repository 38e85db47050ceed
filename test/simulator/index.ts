// A simulated receiver on real sockets. It is written from the makers' documents and owners' reports, and imports
// nothing from the rest of the project, so that it cannot share the bridge's mistakes.

export type { Faults } from "./faults.ts";
export type { Source } from "./models.ts";
export type { Transport } from "./ports.ts";
export { type ReceivedRequest, Simulator, type SimulatorOptions, startSimulator } from "./simulator.ts";
export type { SimulatorState, StatePatch } from "./state.ts";
