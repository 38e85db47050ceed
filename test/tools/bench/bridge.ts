import { setTimeout as sleep } from "node:timers/promises";
import { type Client, connectClient } from "../../rig/core/client.ts";
import type { Core } from "../../rig/core/core.ts";
import { type Daemon, type DaemonOptions, spawnDaemon } from "../../rig/daemon.ts";
import { temporaryDirectory } from "../../rig/process.ts";
import { type Supervisor, startSupervisor } from "../../rig/supervisor/supervisor.ts";
import type { Faults } from "../../simulator/index.ts";
import { type Simulator, startSimulator } from "../../simulator/index.ts";
import { type Contender, FIRST_READING_MS, ROUND_TRIP_MS } from "./contender.ts";

/** The built daemon on this simulator, with the default of every option that is not given. */
export function spawnDaemonOn(simulator: Simulator, { options, ...settings }: Partial<DaemonOptions> = {}) {
  return spawnDaemon({ options: { host: `${simulator.host}:${simulator.websocketPort}`, ...options }, ...settings });
}

export type Bridges = Record<"helpers" | "integration", Bridge>;

/** AVR Bridge as an add-on. */
export class Bridge implements Contender {
  readonly players = { main: "media_player.avr_main_zone", zone2: "media_player.avr_zone_2" };
  readonly client: Client;
  readonly simulator: Simulator;
  readonly #supervisor: Supervisor;
  #dataDir = temporaryDirectory("data").path;
  #daemon: Daemon | undefined;

  static async beside(core: Core, { hasIntegration = false } = {}): Promise<Bridge> {
    const simulator = await startSimulator({ latencyMs: ROUND_TRIP_MS });
    const client = await connectClient(core);
    if (hasIntegration) await client.addIntegration();
    return new Bridge(client, simulator, await startSupervisor(core));
  }

  constructor(client: Client, simulator: Simulator, supervisor: Supervisor) {
    this.client = client;
    this.simulator = simulator;
    this.#supervisor = supervisor;
  }

  get daemon(): Daemon {
    if (!this.#daemon?.isRunning()) throw new Error(`The daemon is not running.\n${this.#daemon?.output() ?? ""}`);
    return this.#daemon;
  }

  /** Starts afresh on a receiver with these faults, and returns once it has had time to read everything. */
  async meet(faults: Faults, env?: NodeJS.ProcessEnv): Promise<void> {
    const start = await this.prepareStart(env);
    // What it has learned of one kind of receiver must not carry over to another.
    if (JSON.stringify(faults) !== JSON.stringify(this.simulator.faults)) {
      this.#dataDir = temporaryDirectory("data").path;
    }
    this.simulator.faults = faults;
    await start();
    await this.client.waitForState(this.players.zone2, this.simulator.state.zone2.power ? "on" : "off");
    await sleep(FIRST_READING_MS);
  }

  async prepareStart(env?: NodeJS.ProcessEnv) {
    await this.stop();
    return async () => {
      this.#daemon = await spawnDaemonOn(this.simulator, { dataDir: this.#dataDir, supervisor: this.#supervisor, env });
    };
  }

  async stop(): Promise<void> {
    await this.#daemon?.stop();
  }
}
