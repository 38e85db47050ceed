import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, connectClient } from "../../rig/core/client.ts";
import type { Core } from "../../rig/core/core.ts";
import { waitFor } from "../../rig/wait.ts";
import { type Simulator, startSimulator } from "../../simulator/index.ts";
import { type Contender, type Receiver, ROUND_TRIP_MS } from "./contender.ts";

/** The config flow asks port 8080 of the receiver for a description, so each has a loopback address to itself. */
let lastHostNumber = 74;
const DESCRIPTION_PORT = 8080;
const FLOWS = "/api/config/config_entries/flow";
/** It takes about 9 s to read everything, and shows no change until then. */
const FIRST_READING_MS = 11_000;

/** The files of a component that its Core must load, or its times are a matter of luck. */
export const LISTENER_ORDER = {
  "custom_components/listener_order/__init__.py": readFileSync(new URL("listener_order.py", import.meta.url), "utf8"),
  "custom_components/listener_order/manifest.json": JSON.stringify({
    domain: "listener_order",
    name: "Listener order",
    version: "1.0.0",
  }),
};

export interface BuiltIn extends Contender {
  readonly audioFormatSensor: string;
  remove(): Promise<void>;
}

/** Core's own `arcam_fmj`, set up as a user does it. It returns once that has read everything. */
export async function setUpBuiltIn(core: Core, receiver: Receiver = {}): Promise<BuiltIn> {
  const host = `127.0.0.${++lastHostNumber}`;
  const client = await connectClient(core);
  const { components } = await client.send<{ components: string[] }>({ type: "get_config" });
  if (!components.includes("listener_order"))
    throw new Error("Core has not loaded listener_order, so arcam_fmj's times would not be fair.");
  const simulator = await startSimulator({ host, latencyMs: ROUND_TRIP_MS, ...receiver });
  const entryId = await runConfigFlow(client, simulator);
  const entryPath = `/api/config/config_entries/entry/${entryId}`;
  const entity = (name: string) => entityOf(client, `${entryId}-${name}`);
  const players = { main: await entity("1"), zone2: await entity("2") };

  // Zone 2 is disabled at first. Core reloads the integration 30 s later, which must not fall into a measure.
  await client.edit(players.zone2, { disabled_by: null });
  // Until then, Core shows a placeholder that it marks as restored.
  const isLoaded = async () => {
    const zone2 = await client.state(players.zone2);
    return zone2 && !zone2.attributes.restored;
  };
  await waitFor(isLoaded, { timeoutMs: 90_000, intervalMs: 500, what: "Core to reload arcam_fmj with its Zone 2" });
  await sleep(FIRST_READING_MS);

  const reload = () => client.rest("POST", `${entryPath}/reload`);
  return {
    client,
    simulator,
    players,
    audioFormatSensor: await entity("1-incoming_audio_format"),
    prepareStart: async () => reload,
    async remove() {
      await client.rest("DELETE", entryPath);
      client.close();
      await simulator.stop();
    },
  };
}

/** Gives `measure` an `arcam_fmj` of its own, so that any number of measures can wait at the same time. */
export async function withBuiltIn<Result>(
  core: Core,
  receiver: Receiver,
  measure: (builtIn: BuiltIn) => Promise<Result>,
): Promise<Result> {
  const builtIn = await setUpBuiltIn(core, receiver);
  return measure(builtIn).finally(builtIn.remove);
}

async function runConfigFlow(client: Client, { host, tcpPort: port }: Simulator): Promise<string> {
  const description = createServer((_, response) => response.writeHead(404).end());
  await once(description.listen(DESCRIPTION_PORT, host), "listening");
  try {
    const { flow_id } = await client.rest<{ flow_id: string }>("POST", FLOWS, { handler: "arcam_fmj" });
    const step = await client.rest<{ result?: { entry_id: string } }>("POST", `${FLOWS}/${flow_id}`, { host, port });
    if (!step.result) throw new Error(`The config flow of arcam_fmj did not finish: ${JSON.stringify(step)}`);
    return step.result.entry_id;
  } finally {
    description.close();
  }
}

async function entityOf(client: Client, uniqueId: string): Promise<string> {
  const entry = (await client.registry()).find(({ unique_id }) => unique_id === uniqueId);
  if (!entry) throw new Error(`arcam_fmj made no entity with the unique id ${uniqueId}.`);
  return entry.entity_id;
}
