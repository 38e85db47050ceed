import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, connectClient } from "../../rig/core/client.ts";
import { type Core, startCore } from "../../rig/core/core.ts";
import { type Daemon, spawnDaemon } from "../../rig/daemon.ts";
import { projectPath } from "../../rig/paths.ts";
import { temporaryDirectory } from "../../rig/process.ts";
import { type Supervisor, startSupervisor } from "../../rig/supervisor/supervisor.ts";
import { waitFor } from "../../rig/wait.ts";
import { type Simulator, startSimulator } from "../../simulator/index.ts";

const LATENCY_MS = 2;

/** As the daemon itself counts commands, so one that Core skipped or that was lost on the way is not among them. */
export interface Tally {
  commands: number;
  confirmed: number;
  failures: number;
}

/** A real Core, the stand-in Supervisor, a simulated receiver, and one daemon after another. */
export class House {
  readonly hasIntegration: boolean;
  core!: Core;
  client!: Client;
  supervisor!: Supervisor;
  simulator!: Simulator;
  daemon!: Daemon;
  /** What any daemon logged as an error. */
  readonly errors: string[] = [];

  readonly #dataDir = temporaryDirectory("data").path;
  readonly #tallies = new Map<Daemon, Tally>();

  constructor({ hasIntegration }: { hasIntegration: boolean }) {
    this.hasIntegration = hasIntegration;
  }

  async start(): Promise<void> {
    const files = ["__init__.py", "manifest.json"].map((name) => [
      `custom_components/soak_probe/${name}`,
      readFileSync(projectPath("test/tools/soak/soak_probe", name), "utf8"),
    ]);
    this.simulator = await startSimulator({ latencyMs: LATENCY_MS, state: { zone2: { power: true } } });
    this.core = await startCore({ configuration: "soak_probe:", files: Object.fromEntries(files) });
    this.client = await connectClient(this.core);
    if (this.hasIntegration) await this.client.addIntegration();
    this.supervisor = await startSupervisor(this.core);
    await this.startDaemon();
  }

  async stop(): Promise<void> {
    this.client?.close();
    await this.daemon?.stop("SIGKILL");
    await Promise.all([this.supervisor?.stop(), this.simulator?.stop(), this.core?.dispose()]);
  }

  async startDaemon(): Promise<void> {
    const { host, websocketPort } = this.simulator;
    this.daemon = await spawnDaemon({
      options: { host: `${host}:${websocketPort}`, entities: "all" },
      dataDir: this.#dataDir,
      supervisor: this.supervisor,
      env: { NODE_OPTIONS: `--import=${new URL("probe.js", import.meta.url)}` },
      log: (line) => /\bERROR\b/.test(line) && this.errors.push(line),
    });
    await this.daemon.waitForLog(/Connected to Home Assistant/);
  }

  /** Commands that arrive after this last look are not counted. */
  async stopDaemon(signal: NodeJS.Signals): Promise<void> {
    await this.tally();
    const { code } = await this.daemon.stop(signal);
    if (signal === "SIGTERM" && code !== 0) throw new Error(`The daemon ended with code ${code} on SIGTERM.`);
  }

  /** Of all daemons so far. */
  async tally(): Promise<Tally> {
    const response = await fetch(`${this.daemon.url}/api/state?after=${Number.MAX_SAFE_INTEGER}`, {
      signal: AbortSignal.timeout(10_000),
    });
    this.#tallies.set(this.daemon, (await response.json()).traffic.counters);
    const sum = (name: keyof Tally) => [...this.#tallies.values()].reduce((total, tally) => total + tally[name], 0);
    return { commands: sum("commands"), confirmed: sum("confirmed"), failures: sum("failures") };
  }

  /** Every helper, feed, native entity and device, with the ids that would change if one were made again. */
  async inventory(): Promise<string[]> {
    const { client } = this;
    const entries = await client.send<{ entry_id: string }[]>({ type: "config_entries/get", domain: "template" });
    const feeds = await client.send<{ id: string }[]>({ type: "input_text/list" });
    const registry = await client.registry();
    const entities = registry.filter(({ platform }) => ["template", "input_text"].includes(platform));
    const natives = registry.filter(({ platform }) => platform === "avr_bridge");
    return [
      ...entries.map(({ entry_id }) => `helper ${entry_id}`),
      ...feeds.map(({ id }) => `feed ${id}`),
      ...entities.map(({ entity_id, id }) => `entity ${entity_id} ${id}`),
      ...natives.map(({ entity_id, id, disabled_by }) => `${disabled_by ? "disabled" : "native"} ${entity_id} ${id}`),
      ...new Set(natives.map(({ device_id }) => `device ${device_id}`)),
    ].sort();
  }

  /** Lets a fault of the Supervisor turn the daemon away twice. */
  async turnAway(fault: "badGateway" | "closeAfterAuth"): Promise<void> {
    const { supervisor } = this;
    const since = Date.now();
    supervisor.faults[fault] = true;
    supervisor.dropSockets();
    const tries = () => supervisor.requests.filter(({ kind, time }) => kind === "upgrade" && time >= since).length;
    await waitFor(() => tries() >= 2, { timeoutMs: 20_000, what: "the daemon to try again" });
    await sleep(100);
    supervisor.faults.reset();
  }
}
