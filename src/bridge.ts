import { hostname } from "node:os";
import type { Logger } from "pino";
import { HomeAssistant } from "./home-assistant/core/home-assistant.ts";
import type { CoreTiming } from "./home-assistant/core/timing.ts";
import { Locator, type LocatorOptions } from "./home-assistant/discovery/locator.ts";
import { Entities } from "./home-assistant/entities/entities.ts";
import { Supervisor } from "./home-assistant/supervisor.ts";
import { mcpPath, serveMcp } from "./http/mcp-route.ts";
import { createServer } from "./http/server.ts";
import { loadTokens } from "./http/tokens.ts";
import type { OptionFault } from "./options/faults.ts";
import type { Settings } from "./options/settings.ts";
import { servePage } from "./page/server/routes.ts";
import { Receiver, type ReceiverOptions } from "./receiver/receiver.ts";
import { Store } from "./support/store.ts";
import { type TroubleReport, Troubles } from "./support/troubles.ts";
import { VERSION } from "./support/version.ts";

/** Polls with no gap between them would leave no turn for any other question. */
const SHORTEST_POLL_MS = 100;

export interface BridgeSettings extends Settings {
  log: Logger;
  /** Shorter waits and other ports, for tests. */
  tuning?: Pick<ReceiverOptions, "timing" | "ports"> & {
    coreTiming?: Partial<CoreTiming>;
    discoveryTiming?: LocatorOptions["timing"];
    mcpCallMs?: number;
  };
}

export interface Bridge {
  url: string;
  receiver: Receiver;
  locator: Locator;
  troubles: Troubles;
  stop(): Promise<void>;
}

/** Wires the parts together. Neither the receiver nor Home Assistant is waited for, so neither can block the other. */
export async function startBridge({
  options,
  optionFaults = [],
  dataDir,
  listen,
  log,
  tuning,
  ...settings
}: BridgeSettings): Promise<Bridge> {
  const troubles = new Troubles(log);
  const store = new Store(dataDir, log, troubles);
  const receiver = new Receiver({
    address: options.host ?? undefined,
    transport: options.transport,
    family: options.family === "auto" ? undefined : options.family,
    maxVolume: options.max_volume,
    sources: options.sources,
    pollIntervalMs: options.poll_interval && Math.max(options.poll_interval * 1000, SHORTEST_POLL_MS),
    store,
    log,
    troubles,
    ...tuning,
  });
  const homeAssistant =
    settings.homeAssistant && new HomeAssistant(settings.homeAssistant, log, tuning?.coreTiming, troubles);
  const supervisor =
    homeAssistant?.access.kind === "supervisor" ? new Supervisor(homeAssistant.access, log, troubles) : undefined;
  const entities: Entities | undefined =
    homeAssistant &&
    new Entities({
      homeAssistant,
      receiver,
      level: options.entities,
      store,
      log,
      troubles,
      pageUrl: () => pageUrl(supervisor, listen, url),
      diagnostics: () => page.diagnostics(),
    });
  const locator = new Locator({
    receiver,
    homeAssistant,
    hostOption: options.host ?? undefined,
    store,
    log,
    troubles,
    pagePath: supervisor && (() => supervisor.pagePath()),
    timing: tuning?.discoveryTiming,
  });
  const tokens = loadTokens(store, options.mcp_token);

  // The port comes first: a second copy of the daemon must fail before it disturbs the first one's receiver.
  const server = createServer();
  await serveMcp(server, {
    tokens,
    log,
    load: async () =>
      (await import("./mcp/endpoints.ts")).createEndpoints({
        receiver,
        homeAssistant,
        entities,
        level: options.mcp_home_assistant,
        log,
        callMs: tuning?.mcpCallMs,
      }),
  });
  const page = servePage(server, {
    receiver,
    homeAssistant,
    entities,
    locator,
    supervisor,
    options,
    optionFaults,
    troubles,
    tokens,
    isTokenTemporary: () => options.mcp_token === undefined && !store.isSaved("tokens"),
    log,
  });
  const url = await server.listen(listen);

  log.info(`AVR Bridge ${VERSION} is listening on ${url}.`);
  const lacksHome = !homeAssistant && options.mcp_home_assistant !== "off";
  troubles.set("options", ...optionFaults.map(asTrouble), ...(lacksHome ? [NO_HOME_TOOLS] : []));
  if (!homeAssistant) log.info(NO_HOME_ASSISTANT);
  receiver.start();
  if (options.host !== null) locator.start();
  entities?.start();
  homeAssistant?.start();
  void supervisor?.announceMcp(Number(new URL(url).port || 80), mcpPath(tokens.receiver));

  return {
    url,
    receiver,
    locator,
    troubles,
    async stop() {
      // First, since the process does not wait long for the rest. A change made after this is still saved at once.
      store.stop();
      locator.stop();
      receiver.stop();
      supervisor?.stop();
      await Promise.all([entities?.stop(), server.close()]);
      homeAssistant?.stop();
    },
  };
}

/** Where a browser finds the page. */
async function pageUrl(supervisor: Supervisor | undefined, { host }: Settings["listen"], url: string) {
  if (!supervisor) return ["0.0.0.0", "::"].includes(host) ? `http://${hostname()}:${new URL(url).port || 80}` : url;
  const path = await supervisor.pagePath();
  return path && `homeassistant:/${path}`;
}

/** Logged as an error, so that no log_level hides it. */
function asTrouble({ problem, meanwhile, cure }: OptionFault): TroubleReport {
  return { kind: "mistake", tone: "warning", summary: problem, cure: `${meanwhile} ${cure}`, logLevel: "error" };
}

const NO_HOME_TOOLS: TroubleReport = {
  kind: "no_home_tools",
  tone: "warning",
  summary: "The option mcp_home_assistant does nothing until HA_BASE_URL and HA_ACCESS_TOKEN are set.",
  cure: "Set them, or set the option to off.",
};

const NO_HOME_ASSISTANT =
  "Running without Home Assistant, since there is no SUPERVISOR_TOKEN. " +
  "Outside the add-on, set HA_BASE_URL and HA_ACCESS_TOKEN to get entities.";
