import { type IncomingHttpHeaders, request } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { type BridgeSettings, startBridge } from "../../src/bridge.ts";
import { parseOptions } from "../../src/options/settings.ts";
import { newDataFolder } from "../rig/data-folder.ts";
import { connectAssistant, type Era, MCP_TOKEN } from "../rig/mcp.ts";
import { QUICK_TIMING, recordedLog } from "../rig/quick.ts";
import { simulatorForTest } from "../rig/receiver.ts";
import { waitFor } from "../rig/wait.ts";
import type { SimulatorOptions } from "../simulator/index.ts";

interface Setup extends SimulatorOptions {
  options?: object;
  settings?: Partial<BridgeSettings>;
  mcpCallMs?: number;
  /** False not to wait for the receiver. */
  connected?: boolean;
}

/** The daemon inside this process, with a simulator and without Core. Its log is at the level that says most. */
export async function bridgeForTest({ options, settings, mcpCallMs, connected = true, ...simulated }: Setup = {}) {
  const simulator = await simulatorForTest(simulated);
  const { log, lines, linesWith } = recordedLog();
  log.level = "trace";
  const parsed = parseOptions({ host: simulator.host, poll_interval: 0.2, mcp_token: MCP_TOKEN, ...options });
  const bridge = await startBridge({
    options: parsed,
    dataDir: newDataFolder(),
    listen: { host: "127.0.0.1", port: 0 },
    homeAssistant: undefined,
    log,
    tuning: { timing: QUICK_TIMING, ports: { websocket: simulator.websocketPort, tcp: simulator.tcpPort }, mcpCallMs },
    ...settings,
  });
  onTestFinished(() => bridge.stop());
  if (connected && parsed.host) await waitFor(() => bridge.receiver.isUpToDate, { intervalMs: 5 });

  return {
    ...bridge,
    simulator,
    lines,
    linesWith,
    assistant: (era?: Era) => connectAssistant(`${bridge.url}/mcp`, { era, token: MCP_TOKEN }),
  };
}

export const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

interface Post {
  headers?: Record<string, string>;
  body?: string;
}

/** A request by hand, for what no client would send. Unless told otherwise it lists the tools. */
export function post(url: string, { headers, body = '{"jsonrpc":"2.0","id":1,"method":"tools/list"}' }: Post = {}) {
  const usual = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  return new Promise<{ status?: number; headers: IncomingHttpHeaders; text: string }>((resolve, reject) => {
    request(url, { method: "POST", headers: { ...usual, ...headers } }, (response) => {
      text(response).then((text) => resolve({ status: response.statusCode, headers: response.headers, text }), reject);
    })
      .on("error", reject)
      .end(body);
  });
}
