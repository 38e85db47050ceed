import { setTimeout as sleep } from "node:timers/promises";
import type { House } from "./house.ts";
import type { Referee } from "./referee.ts";
import type { Traffic } from "./traffic.ts";

export interface Scene {
  house: House;
  referee: Referee;
  traffic: Traffic;
}

export interface Disturbance {
  name: string;
  /** Resolves once the cause is gone. */
  cause(scene: Scene): Promise<unknown>;
}

/** The daemon and Core live through these. */
export const OUTAGES: Disturbance[] = [
  {
    name: "a restart of the receiver",
    async cause({ house: { simulator } }) {
      await simulator.stop();
      await sleep(1_000);
      await simulator.start();
    },
  },
  { name: "502s from the Supervisor", cause: ({ house }) => house.turnAway("badGateway") },
  { name: "closes just after auth_ok", cause: ({ house }) => house.turnAway("closeAfterAuth") },
];

export const RESTARTS: Disturbance[] = [
  { name: "SIGTERM to the daemon", cause: restartDaemon("SIGTERM", { untilUnavailable: true }) },
  { name: "kill -9 of the daemon", cause: restartDaemon("SIGKILL") },
  { name: "kill -9 until all was unavailable", cause: restartDaemon("SIGKILL", { untilUnavailable: true }) },
  { name: "a restart of Core", cause: restartCore("SIGTERM") },
  { name: "kill -9 of Core", cause: restartCore("SIGKILL") },
];

function restartDaemon(signal: NodeJS.Signals, { untilUnavailable = false } = {}): Disturbance["cause"] {
  return async ({ house, referee }) => {
    await house.stopDaemon(signal);
    if (untilUnavailable) await referee.untilUnavailable();
    await house.startDaemon();
  };
}

function restartCore(signal: NodeJS.Signals): Disturbance["cause"] {
  return async ({ house: { core, supervisor }, referee }) => {
    await core.stop(signal);
    // The daemon is kept out for a moment, to see what Core shows by itself.
    supervisor.faults.badGateway = true;
    await referee.whileCoreStarts(core.start);
    supervisor.faults.reset();
  };
}
