import { isIP } from "node:net";
import { VERSION } from "../../support/version.ts";
import { homeAssistantView } from "./status-view.ts";
import type { View, ViewOptions } from "./view.ts";

/** A file that is meant to be posted in public: it holds no token, no address and no text of a system error. */
export async function diagnostics(
  { receiver, homeAssistant, locator, options, optionFaults }: ViewOptions,
  view: View,
) {
  const [diagnosis] = await Promise.all([receiver.diagnostics(), view.refresh()]);
  const { host, mcp_token, ...plainOptions } = options;
  const { origin, search, candidates } = locator.view;
  return {
    createdAt: new Date().toISOString(),
    versions: {
      avrBridge: VERSION,
      homeAssistant: homeAssistant?.session?.version ?? null,
      node: process.versions.node,
      platform: `${process.platform} ${process.arch}`,
    },
    process: {
      uptimeSeconds: Math.round(process.uptime()),
      residentMiB: Math.round(process.memoryUsage.rss() / 2 ** 20),
    },
    options: {
      ...plainOptions,
      host: host ? { kind: isIP(host.hostname) ? "IP address" : "name", port: host.port ?? null } : null,
      mcp_token: mcp_token ? "set" : null,
    },
    optionFaults: optionFaults.map(({ problem }) => problem),
    homeAssistant: {
      access: homeAssistant?.access.kind ?? null,
      status: homeAssistantView(homeAssistant).kind,
      arcamFmjSetUp: view.arcamIntegration?.isSetUp ?? null,
    },
    // A candidate's name and UDN may hold its MAC address.
    discovery: {
      origin,
      search,
      candidates: candidates.map(({ maker, model, answered, inUse }) => ({ maker, model, answered, inUse })),
    },
    receiver: diagnosis,
  };
}
