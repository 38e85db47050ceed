import { setTimeout as sleep } from "node:timers/promises";
import { Command } from "../../../src/protocol/commands.ts";
import type { Daemon } from "../../rig/daemon.ts";
import { waitFor } from "../../rig/wait.ts";
import { type Simulator, startSimulator } from "../../simulator/index.ts";
import { spawnDaemonOn } from "./bridge.ts";
import { FIRST_READING_MS, type Receiver, ROUND_TRIP_MS } from "./contender.ts";
import { PATIENCE_MS } from "./stopwatch.ts";

const LOOK_EVERY_MS = 25;

/** A daemon without a Core. Polling does not depend on having one, and any number of these can run at once. */
export class LoneDaemon {
  readonly simulator: Simulator;
  readonly #daemon: Daemon;

  /** Gives `measure` a daemon of its own, which has read everything and has seen whether its receiver pushes. */
  static async with<Result>(
    receiver: Receiver,
    measure: (daemon: LoneDaemon) => Promise<Result>,
    options: Record<string, unknown> = {},
  ): Promise<Result> {
    const simulator = await startSimulator({ latencyMs: ROUND_TRIP_MS, ...receiver });
    const daemon = await spawnDaemonOn(simulator, { options });
    await waitFor(() => simulator.connections > 0, { timeoutMs: PATIENCE_MS, what: "a daemon to connect" });
    await sleep(FIRST_READING_MS);
    if (!simulator.faults.noPushes) await turnKnob(simulator);
    try {
      return await measure(new LoneDaemon(simulator, daemon));
    } finally {
      await daemon.stop();
      await simulator.stop();
    }
  }

  constructor(simulator: Simulator, daemon: Daemon) {
    this.simulator = simulator;
    this.#daemon = daemon;
  }

  /** Milliseconds from `cause` until the daemon's page has this value, or infinity if it does not in time. */
  async timeUntilKnown(control: string, value: unknown, cause: () => void): Promise<number> {
    if ((await this.#valueOf(control)) === value) throw new Error(`${control} was ${value} before the change.`);
    const startedAt = performance.now();
    cause();
    while ((await this.#valueOf(control)) !== value) {
      if (performance.now() - startedAt > PATIENCE_MS) return Number.POSITIVE_INFINITY;
      await sleep(LOOK_EVERY_MS);
    }
    return performance.now() - startedAt;
  }

  async #valueOf(control: string): Promise<unknown> {
    let value: unknown;
    JSON.parse(await (await fetch(`${this.#daemon.url}/api/state`)).text(), (_, part) => {
      if (part?.key === control) value = part.value;
      return part;
    });
    return value;
  }
}

/** A push that meets a poll of the volume would pass for its answer, and so show nothing of pushes. */
async function turnKnob(simulator: Simulator): Promise<void> {
  await waitFor(() => simulator.received.at(-1)?.command !== Command.volume, { what: "a poll of another value" });
  simulator.remote({ main: { volume: simulator.state.main.volume + 1 } });
}
