import { afterAll, beforeAll, beforeEach } from "vitest";
import { type BridgeSettings, startBridge } from "../../src/bridge.ts";
import { parseOptions } from "../../src/options/settings.ts";
import { connectClient } from "./core/client.ts";
import type { Core } from "./core/core.ts";
import { newDataFolder } from "./data-folder.ts";
import { type Assistant, connectAssistant, MCP_TOKEN } from "./mcp.ts";
import { recordedLog } from "./quick.ts";
import { startSupervisor } from "./supervisor/supervisor.ts";
import { waitFor } from "./wait.ts";

export const LARGEST_ANSWER = 50 * 1024;

export const bytesOf = (answer: unknown) => Buffer.byteLength(JSON.stringify(answer));

async function startHome(core: Core, level: string, tuning: BridgeSettings["tuning"]) {
  const client = await connectClient(core);
  const supervisor = await startSupervisor(core);
  const { log, linesWith } = recordedLog();
  const bridge = await startBridge({
    options: parseOptions({ entities: "none", mcp_token: MCP_TOKEN, mcp_home_assistant: level }),
    dataDir: newDataFolder(),
    listen: { host: "127.0.0.1", port: 0 },
    homeAssistant: { kind: "supervisor", url: supervisor.url, token: supervisor.token },
    log,
    tuning: { coreTiming: { firstRetryMs: 50, longestRetryMs: 200 }, ...tuning },
  });
  const connections = () => linesWith(/Connected to Home Assistant/).length;
  await waitFor(connections);
  const sent = (type: string) => supervisor.commands.filter((command) => command.type === type);

  return {
    core,
    client,
    supervisor,
    bridge,
    connections,
    /** The commands of this type that the present test has caused. */
    sent,
    /** Waits until a subscription of this type has been made in the present test, and every such one is ended. */
    unsubscribed: (type: string) =>
      waitFor(() => {
        const ended = sent("unsubscribe_events").map(({ subscription }) => subscription);
        return sent(type).length > 0 && sent(type).every(({ id }) => ended.includes(id));
      }),
    setState: (entityId: string, state: string, attributes = {}) =>
      client.rest("POST", `/api/states/${entityId}`, { state, attributes }),
  };
}

/** One bridge, without a receiver, for all tests of a suite, and a new assistant for each. Filled in before they run. */
export function homeForSuite(coreOf: () => Promise<Core>, level: string, tuning?: BridgeSettings["tuning"]) {
  const home = {} as Awaited<ReturnType<typeof startHome>> & Omit<Assistant, "client"> & { mcp: Assistant["client"] };
  beforeAll(async () => void Object.assign(home, await startHome(await coreOf(), level, tuning)));
  beforeEach(async () => {
    home.supervisor.faults.reset();
    home.supervisor.commands.length = 0;
    home.supervisor.requests.length = 0;
    const { client: mcp, ...assistant } = await connectAssistant(`${home.bridge.url}/mcp`, { token: MCP_TOKEN });
    Object.assign(home, assistant, { mcp });
  });
  afterAll(async () => {
    await home.bridge.stop();
    await home.supervisor.stop();
    home.client.close();
  });
  return home;
}
