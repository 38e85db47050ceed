// `npm run demo`: a simulated receiver, a real Home Assistant, and AVR Bridge between them, all on this machine.
// With `-- --integration`, the entities are the custom integration's instead of helpers.

import { parseArgs } from "node:util";
import { messageOf } from "../src/support/errors.ts";
import { build } from "../test/rig/build.ts";
import { connectClient } from "../test/rig/core/client.ts";
import { type Core, LATEST_CORE, LOGIN, startCore } from "../test/rig/core/core.ts";
import { installCore } from "../test/rig/core/install.ts";
import { type Daemon, isHealthy, spawnDaemon } from "../test/rig/daemon.ts";
import { createDashboard } from "../test/rig/dashboard.ts";
import { startIngress } from "../test/rig/supervisor/ingress.ts";
import { type Supervisor, startSupervisor } from "../test/rig/supervisor/supervisor.ts";
import { waitFor } from "../test/rig/wait.ts";
import { type Simulator, startSimulator } from "../test/simulator/index.ts";

const START_TIMEOUT_MS = 60_000;
const INTEGRATION_PATH = "/config/integrations/integration/avr_bridge";

const { values: flags } = parseArgs({ options: { integration: { type: "boolean" } } });

/** How to stop each part, the latest first. */
const stops: (() => Promise<unknown>)[] = [];
let stopping = false;

function say(text: string): void {
  if (!stopping) console.log(text);
}

/** A part that is still starting is not in `stops` yet; the rig ends it when this process ends. */
async function stopEverything(farewell: string, exitCode: number): Promise<void> {
  if (stopping) return;
  stopping = true;
  (exitCode === 0 ? console.log : console.error)(farewell);
  for (const stop of stops) await stop().catch(console.error);
  process.exit(exitCode);
}

async function startReceiver(): Promise<Simulator> {
  const simulator = await startSimulator();
  stops.unshift(() => simulator.stop());

  const shown = new Map(describeZones(simulator));
  simulator.onChange(() => {
    for (const [zone, description] of describeZones(simulator)) {
      if (shown.get(zone) !== description) say(`[receiver] ${zone} is ${description}`);
      shown.set(zone, description);
    }
  });
  return simulator;
}

function describeZones({ state }: Simulator): [zone: string, description: string][] {
  return Object.entries({ "The main zone": state.main, "Zone 2": state.zone2 }).map(([name, zone]) => [
    name,
    zone.power ? `on: ${zone.source}, volume ${zone.volume}${zone.mute ? ", muted" : ""}` : "off",
  ]);
}

async function startHomeAssistant(): Promise<{ core: Core; supervisor: Supervisor } | undefined> {
  say(`Getting Home Assistant ${LATEST_CORE}. The first time, this takes a few minutes…`);
  try {
    await installCore(LATEST_CORE, (line) => say(`  ${line}`));
  } catch (error) {
    say(`Carrying on without Home Assistant. ${messageOf(error)}`);
    return undefined;
  }
  say("Starting Home Assistant…");
  const core = await startCore();
  stops.unshift(core.dispose);
  if (flags.integration) await addIntegration(core);
  const supervisor = await startSupervisor(core);
  stops.unshift(supervisor.stop);
  return { core, supervisor };
}

async function addIntegration(core: Core): Promise<void> {
  say("Adding the integration…");
  const client = await connectClient(core);
  await client.addIntegration().finally(() => client.close());
}

async function startBridge(host: string, supervisor: Supervisor | undefined): Promise<Daemon> {
  say("Starting AVR Bridge…");
  const daemon = await spawnDaemon({ options: { host }, supervisor, log: (line) => say(`[bridge] ${line}`) });
  stops.unshift(daemon.stop);
  void daemon.exited.then(({ code, signal }) => stopEverything(`AVR Bridge ended with ${signal ?? code}.`, 1));

  await waitFor(() => isHealthy(daemon), { timeoutMs: START_TIMEOUT_MS, what: "AVR Bridge to listen" });
  return daemon;
}

/** Returns the dashboard's address once the last entity on it has been made. */
async function prepareDashboard(core: Core): Promise<string> {
  const client = await connectClient(core);
  try {
    await client.waitForState("media_player.avr_main_zone", "on", START_TIMEOUT_MS);
    return core.url + (await createDashboard(client));
  } finally {
    client.close();
  }
}

/** As an add-on, the page is reached through ingress. This one takes every visitor for the owner. */
async function preparePage(core: Core, daemon: Daemon): Promise<string> {
  const client = await connectClient(core);
  const owner = await client.send<{ id: string }>({ type: "auth/current_user" }).finally(() => client.close());
  const ingress = await startIngress(daemon.url, { userId: owner.id });
  stops.unshift(ingress.stop);
  return ingress.url;
}

async function runDemo(): Promise<void> {
  say("Building AVR Bridge…");
  build();
  const simulator = await startReceiver();
  const receiver = `${simulator.host}:${simulator.websocketPort}`;
  const homeAssistant = await startHomeAssistant();
  const daemon = await startBridge(receiver, homeAssistant?.supervisor);
  const dashboard = homeAssistant && (await prepareDashboard(homeAssistant.core));
  const page = homeAssistant ? await preparePage(homeAssistant.core, daemon) : `${daemon.url}/`;

  say("\nThe demo is ready.\n");
  if (dashboard) {
    say(`  Dashboard    ${dashboard}`);
    if (flags.integration) say(`  Devices      ${new URL(INTEGRATION_PATH, dashboard)}`);
    say(`  Login        username ${LOGIN.username}, password ${LOGIN.password}`);
  }
  say(`  AVR Bridge   ${page}`);
  say(`  Receiver     ${receiver} (simulated)`);
  say(`\nTo switch Zone 2 from another terminal: node dist/zone2.cjs -host ${receiver}`);
  say("Ctrl-C stops everything.\n");
}

// Not `once`: under npm, one Ctrl-C arrives twice.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void stopEverything("\nStopping…", 0));

await runDemo().catch((error: unknown) => stopEverything(`The demo could not start. ${messageOf(error)}`, 1));
