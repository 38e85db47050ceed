import { dirname, join } from "node:path";
import { requireOwnLan } from "../namespace.ts";
import { projectPath } from "../paths.ts";
import { type OwnedProcess, spawnOwned, temporaryDirectory } from "../process.ts";
import { freePort, waitFor } from "../wait.ts";
import { type CoreConfiguration, writeConfiguration } from "./configuration.ts";
import { installCore, LATEST_CORE } from "./install.ts";
import { onboard } from "./onboarding.ts";
import { isCoreRunning } from "./socket.ts";

export { LATEST_CORE, OLDEST_CORE } from "./install.ts";
export { LOGIN } from "./onboarding.ts";

const START_TIMEOUT_MS = 180_000;

export interface CoreOptions extends CoreConfiguration {
  version?: string;
  /** Loads `ssdp`, which sends multicast. It is refused outside a test's own network namespace. */
  ssdp?: boolean;
  /** Gets each line that Core logs. */
  log?: (line: string) => void;
}

/** A real Home Assistant Core. Its address, token and data stay the same across restarts. */
export interface Core {
  readonly url: string;
  /** The owner's access token. */
  readonly token: string;
  /** The Unix socket on which Core expects the Supervisor. */
  readonly socketPath: string;
  readonly configDir: string;
  readonly version: string;
  /** Changes with each start. */
  readonly pid: number;
  /** Resolves when the process has ended. SIGKILL makes it a crash. */
  stop(signal?: NodeJS.Signals): Promise<void>;
  /** Resolves when Core says RUNNING, at once if it already does. */
  start(): Promise<void>;
  restart(): Promise<void>;
  /** Ends Core for good and removes its data. */
  dispose(): Promise<void>;
}

export async function startCore({
  version = LATEST_CORE,
  ssdp,
  log,
  ...configuration
}: CoreOptions = {}): Promise<Core> {
  const lan = ssdp ? { TEST_LAN_INTERFACE: requireOwnLan() } : {};
  if (ssdp) configuration.configuration = `ssdp:\n${configuration.configuration ?? ""}`;
  const python = join(dirname(await installCore(version)), "python");
  const directory = temporaryDirectory("core");
  const configDir = directory.path;
  const socketPath = join(configDir, "core.sock");
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  await writeConfiguration(configDir, port, configuration);

  const launch = () =>
    spawnOwned(python, [projectPath("test/rig/python/run_core.py"), "--config", configDir, "--skip-pip"], {
      name: "Home Assistant",
      env: { PATH: process.env.PATH, HOME: configDir, LANG: "C.UTF-8", SUPERVISOR_CORE_API_SOCKET: socketPath, ...lan },
      log,
    });
  let hass = launch();

  const stop = async (signal?: NodeJS.Signals) => void (await hass.stop(signal));
  const start = async () => {
    if (!hass.isRunning()) hass = launch();
    await untilRunning(hass, socketPath);
  };
  const dispose = async () => {
    await stop("SIGKILL");
    await directory.remove();
  };

  try {
    await untilRunning(hass, socketPath);
    const token = await onboard(url);
    return {
      url,
      token,
      socketPath,
      configDir,
      version,
      get pid() {
        return hass.pid;
      },
      stop,
      start,
      restart: () => stop().then(start),
      dispose,
    };
  } catch (error) {
    await dispose();
    throw error;
  }
}

async function untilRunning(hass: OwnedProcess, socketPath: string): Promise<void> {
  await waitFor(
    () => {
      // Recovery mode is Core's answer to a bad configuration, and it would never open the socket.
      if (!hass.isRunning() || /activating recovery mode/i.test(hass.output())) {
        throw new Error(`Home Assistant did not start:\n${hass.output()}`);
      }
      return isCoreRunning(socketPath);
    },
    { timeoutMs: START_TIMEOUT_MS, intervalMs: 100, what: () => `Home Assistant to start:\n${hass.output()}` },
  );
}
