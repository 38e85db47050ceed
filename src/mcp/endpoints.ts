// The daemon loads this file, and with it the SDK, at the first MCP request.
import type { Logger } from "pino";
import type { HomeAssistant } from "../home-assistant/core/home-assistant.ts";
import type { Entities } from "../home-assistant/entities/entities.ts";
import type { Options } from "../options/settings.ts";
import type { Receiver } from "../receiver/receiver.ts";
import { createEndpoint } from "./endpoint.ts";
import { receiverToolkit } from "./receiver/toolkit.ts";
import { ZoneNames } from "./receiver/zone-names.ts";

export interface EndpointsOptions {
  receiver: Receiver;
  homeAssistant: HomeAssistant | undefined;
  entities: Entities | undefined;
  level: Options["mcp_home_assistant"];
  log: Logger;
  callMs?: number | undefined;
}

/** One for each token. They share no stream, so the receiver's token hears nothing of Home Assistant. */
export async function createEndpoints({ receiver, homeAssistant, entities, level, log, callMs }: EndpointsOptions) {
  const ofReceiver = receiverToolkit(receiver, homeAssistant && entities && new ZoneNames(homeAssistant, entities));
  const all = [ofReceiver];
  if (homeAssistant && level !== "off")
    all.push((await import("./home/toolkit.ts")).homeToolkit(homeAssistant, "read"));
  if (homeAssistant && level === "control") {
    all.push((await import("./home/tools/control/control-tools.ts")).controlToolkit(homeAssistant, entities));
  }
  return {
    everything: createEndpoint(all, log, callMs),
    receiver: createEndpoint([ofReceiver], log, callMs),
  };
}
