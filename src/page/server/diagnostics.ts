import { isIP } from "node:net";
import type { ArcamIntegration } from "../../home-assistant/core/arcam-integration.ts";
import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import type { Locator } from "../../home-assistant/discovery/locator.ts";
import type { Entities } from "../../home-assistant/entities/entities.ts";
import type { OptionFault, Options } from "../../options/settings.ts";
import type { Receiver } from "../../receiver/receiver.ts";
import type { Troubles } from "../../support/troubles.ts";
import { VERSION } from "../../support/version.ts";
import { homeAssistantView } from "./status-view.ts";

/** The parts of the daemon that the page and its diagnostics tell of. */
export interface Subject {
  receiver: Receiver;
  homeAssistant: HomeAssistant | undefined;
  entities: Entities | undefined;
  locator: Locator;
  options: Options;
  optionFaults: readonly OptionFault[];
  troubles: Troubles;
}

/** A file that is meant to be posted in public: it holds no token, no address and no text of a system error. */
export async function diagnostics(subject: Subject, arcamIntegration: ArcamIntegration | undefined) {
  const { receiver, homeAssistant, entities, locator, options, optionFaults, troubles } = subject;
  const [diagnosis] = await Promise.all([receiver.diagnostics(), arcamIntegration?.refresh()]);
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
    troubles: troubles.all,
    optionFaults: optionFaults.map(({ problem }) => problem),
    homeAssistant: {
      access: homeAssistant?.access.kind ?? null,
      status: homeAssistantView(homeAssistant, troubles).kind,
      entities: entities?.status ?? null,
      arcamFmjSetUp: arcamIntegration?.isSetUp ?? null,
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
