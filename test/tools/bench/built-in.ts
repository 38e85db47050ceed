import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, connectClient } from "../../rig/core/client.ts";
import type { Core } from "../../rig/core/core.ts";
import { startSimulator } from "../../simulator/index.ts";
import { type Contender, ROUND_TRIP_MS } from "./contender.ts";

/** The config flow asks port 8080 of the receiver for a description, so this one has a loopback address to itself. */
const HOST = "127.0.0.75";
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

/** Core's own `arcam_fmj`, set up as a user does it. */
export async function setUpBuiltIn(core: Core): Promise<Contender> {
  const client = await connectClient(core);
  const { components } = await client.send<{ components: string[] }>({ type: "get_config" });
  if (!components.includes("listener_order"))
    throw new Error("Core has not loaded listener_order, so arcam_fmj's times would not be fair.");
  const simulator = await startSimulator({ host: HOST, latencyMs: ROUND_TRIP_MS });
  const entryId = await runConfigFlow(client, simulator.tcpPort);
  const players = { main: await playerOf(client, entryId, 1), zone2: await playerOf(client, entryId, 2) };

  // Zone 2 is disabled at first. Core reloads the integration 30 s later, which must not fall into a measure.
  await client.send({ type: "config/entity_registry/update", entity_id: players.zone2, disabled_by: null });
  await client.waitForState(players.zone2, "off", 60_000);

  const reload = () => client.rest("POST", `/api/config/config_entries/entry/${entryId}/reload`);
  return {
    client,
    simulator,
    players,
    async meet(faults) {
      simulator.faults = faults;
      await reload();
      await sleep(FIRST_READING_MS);
    },
    prepareStart: async () => reload,
  };
}

async function runConfigFlow(client: Client, port: number): Promise<string> {
  const description = createServer((_, response) => response.writeHead(404).end());
  await once(description.listen(DESCRIPTION_PORT, HOST), "listening");
  try {
    const { flow_id } = await client.rest<{ flow_id: string }>("POST", FLOWS, { handler: "arcam_fmj" });
    const step = await client.rest<{ result?: { entry_id: string } }>("POST", `${FLOWS}/${flow_id}`, {
      host: HOST,
      port,
    });
    if (!step.result) throw new Error(`The config flow of arcam_fmj did not finish: ${JSON.stringify(step)}`);
    return step.result.entry_id;
  } finally {
    description.close();
  }
}

async function playerOf(client: Client, entryId: string, zone: number): Promise<string> {
  const entry = (await client.registry()).find(({ unique_id }) => unique_id === `${entryId}-${zone}`);
  if (!entry) throw new Error(`arcam_fmj made no media player for zone ${zone}.`);
  return entry.entity_id;
}
