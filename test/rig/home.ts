import { onTestFinished } from "vitest";
import { type BridgeSettings, startBridge } from "../../src/bridge.ts";
import { parseOptions } from "../../src/options/settings.ts";
import type { SimulatorOptions } from "../simulator/index.ts";
import { connectClient } from "./core/client.ts";
import type { Core } from "./core/core.ts";
import { sharedCore } from "./core/shared-core.ts";
import { type Daemon, type DaemonOptions, isHealthy, spawnDaemon } from "./daemon.ts";
import { newDataFolder } from "./data-folder.ts";
import { QUICK_TIMING, recordedLog } from "./quick.ts";
import { simulatorForTest } from "./receiver.ts";
import { startSupervisor } from "./supervisor/supervisor.ts";
import { waitFor } from "./wait.ts";

const QUICK: BridgeSettings["tuning"] = {
  timing: QUICK_TIMING,
  coreTiming: { firstRetryMs: 50, longestRetryMs: 500, takeoverMs: 1000 },
};

/** Half a second, at `waitFor`'s pace. */
const QUIET_LOOKS = 20;

export interface HomeOptions extends SimulatorOptions {
  /** Of Core. */
  version?: string;
  /** One of the test's own, which is taken as it is. */
  core?: Core;
}

/** The shared Core without any helper, a stand-in Supervisor and a simulator. All is cleared up after the test. */
export async function setUpHome({ version, core: ownCore, ...simulatorOptions }: HomeOptions = {}) {
  const core = ownCore ?? (await sharedCore(version));
  const client = await connectClient(core);
  if (!ownCore) await client.removeAllHelpers();
  const supervisor = await startSupervisor(core);
  // These run last to first, so the daemon is gone before its helpers are removed.
  onTestFinished(async () => {
    await supervisor.stop();
    if (ownCore) return client.close();
    await core.start();
    await client.removeAllHelpers().finally(() => client.close());
  });
  const simulator = await simulatorForTest({ latencyMs: 10, ...simulatorOptions });
  const dataDir = newDataFolder();
  const host = `${simulator.host}:${simulator.model.amplifier ? simulator.tcpPort : simulator.websocketPort}`;
  const daemons: Daemon[] = [];

  return {
    core,
    client,
    supervisor,
    simulator,
    dataDir,

    /** The daemon inside this process, with short waits unless `settings` has another `tuning`. */
    async bridge(options: object = {}, settings: Partial<BridgeSettings> = {}) {
      const { log, lines, linesWith } = recordedLog();
      const bridge = await startBridge({
        options: parseOptions({ host, entities: "zone2", poll_interval: 0.2, ...options }),
        dataDir,
        listen: { host: "127.0.0.1", port: 0 },
        homeAssistant: { kind: "supervisor", url: supervisor.url, token: supervisor.token },
        log,
        tuning: QUICK,
        ...settings,
      });
      onTestFinished(() => bridge.stop());
      return { ...bridge, lines, linesWith };
    },

    /** The built daemon in a process of its own, with its real waits. */
    async daemon(options: object = {}, settings: Partial<DaemonOptions> = {}) {
      const daemon = await spawnDaemon({
        options: { host, entities: "zone2", ...options },
        dataDir,
        supervisor,
        ...settings,
      });
      onTestFinished(async () => void (await daemon.stop("SIGKILL")));
      daemons.push(daemon);
      return daemon;
    },

    /** The entity ids of all template helpers, sorted. */
    async helpers() {
      const entries = (await client.registry()).filter(({ platform }) => platform === "template");
      return entries.map(({ entity_id }) => entity_id).sort();
    },

    async entry(entityId: string) {
      return (await client.registry()).find(({ entity_id }) => entity_id === entityId);
    },

    /**
     * Waits until the daemon has nothing more to set up: apart from its lease, it then sends Core nothing and awaits
     * nothing. A busy machine or a slow disk can hold a process still, which must not pass for quiet. So the quiet is
     * counted in looks, not by the clock, and each look waits for a daemon that has a process of its own.
     */
    async settled() {
      const activity = () => [supervisor.requests.length, supervisor.commands.filter(isWork).length].join();
      const awaited = () => [...supervisor.unanswered].filter(isWork);
      let [last, quietLooks] = ["", 0];
      await waitFor(
        async () => {
          const areUp = await Promise.all(daemons.filter((daemon) => daemon.isRunning()).map(isHealthy));
          const now = activity();
          const isQuiet = areUp.every(Boolean) && now === last && awaited().length === 0;
          quietLooks = isQuiet ? quietLooks + 1 : 0;
          last = now;
          return supervisor.commands.length > 0 && quietLooks >= QUIET_LOOKS;
        },
        { timeoutMs: 60_000, what: () => `the daemon to finish setting up; it awaits ${JSON.stringify(awaited())}` },
      );
    },
  };
}

/** Anything but the lease, a ping, or a sign of life for the integration. */
const isWork = ({ type = "", changes }: { type?: string; changes?: unknown[] }) =>
  !["execute_script", "webhook/handle", "ping"].includes(type) && changes?.length !== 0;
