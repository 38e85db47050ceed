// The daemon loads this file, and with it the SDK, at the first MCP request.
import type { Logger } from "pino";
import type { HomeAssistant } from "../home-assistant/home-assistant.ts";
import type { Options } from "../options.ts";
import type { Receiver } from "../receiver/receiver.ts";
import { createEndpoint } from "./endpoint.ts";
import { receiverToolkit } from "./receiver/toolkit.ts";

export interface EndpointsOptions {
  receiver: Receiver;
  homeAssistant: HomeAssistant | undefined;
  level: Options["mcp_home_assistant"];
  log: Logger;
  callMs?: number | undefined;
}

/** One for each token. They share no stream, so the receiver's token hears nothing of Home Assistant. */
export async function createEndpoints({ receiver, homeAssistant, level, log, callMs }: EndpointsOptions) {
  const ofReceiver = receiverToolkit(receiver);
  const ofHome =
    homeAssistant && level !== "off" && (await import("./home/toolkit.ts")).homeToolkit(homeAssistant, level);
  return {
    everything: createEndpoint(ofHome ? [ofReceiver, ofHome] : [ofReceiver], log, callMs),
    receiver: createEndpoint([ofReceiver], log, callMs),
  };
}
