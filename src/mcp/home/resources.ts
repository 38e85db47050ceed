import type { HassConfig } from "home-assistant-js-websocket";
import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import type { JsonObject } from "../frame/json.ts";
import { withoutSecrets } from "../frame/secrets.ts";
import { NotFoundError, type Resource } from "../frame/tool.ts";
import { pageOfRows } from "./answers/paging.ts";
import { truncated } from "./answers/truncate.ts";
import { type CoreClient, withCore } from "./core/client.ts";
import { servicesOf } from "./core/services.ts";
import { allStates, describeState, summaryOf } from "./core/states.ts";

const ROW_BYTES = 6 * 1024;

const states = async (core: CoreClient) => (await allStates(core)).map(summaryOf);
const components = async (core: CoreClient) => (await core.send<HassConfig>({ type: "get_config" })).components.sort();
const events = ({ session, limits }: CoreClient) => session.rest<unknown[]>("GET", "events", undefined, limits);

interface LogEntry extends JsonObject {
  timestamp: number;
  first_occurred: number;
}

export function homeResources(homeAssistant: HomeAssistant): Resource[] {
  type Read = (core: CoreClient, variables: Record<string, string>) => Promise<object>;
  const resource = (name: string, path: string, description: string, read: Read): Resource => ({
    uri: `ha://${path}`,
    name,
    description,
    read: (variables, context) => withCore(homeAssistant, context, (core) => read(core, variables)),
  });

  /** A list, and a template for its later pages. */
  const list = (name: string, description: string, rowsOf: (core: CoreClient) => Promise<unknown[]>, advice = "") => {
    const goOn = (next: number) => `Read ha://${name}?offset=${next} for more.${advice}`;
    const read: Read = async (core, { offset = "0" }) => {
      if (!/^\d+$/.test(offset)) throw new NotFoundError("The offset must be a whole number, such as 0.");
      return pageOfRows(await rowsOf(core), (row) => row, { offset: Number(offset), goOn });
    };
    return [
      resource(name, name, description, read),
      resource(`${name}_page`, `${name}{?offset}`, `A later page of ha://${name}`, read),
    ];
  };

  return [
    ...list("states", "The name and state of every entity", states, " Or narrow it with find_entities."),
    resource("entity_state", "states/{entity_id}", "One entity's state and attributes", (core, { entity_id = "" }) =>
      describeState(core, entity_id.toLowerCase()),
    ),
    resource("config", "config", "Home Assistant's version, location, time zone and units", config),
    ...list("services", "The services of each domain. describe_service tells their fields", services),
    ...list("events", "The event types that something listens to", events),
    ...list("components", "The integrations and platforms that are loaded", components),
    ...list("error_log", "Home Assistant's recent warnings and errors, newest first", errorLog),
  ];
}

async function config(core: CoreClient) {
  const { components, ...settings } = await core.send<HassConfig>({ type: "get_config" });
  return truncated(settings, "See Home Assistant's settings.");
}

async function services(core: CoreClient) {
  const domains = await servicesOf(core.session);
  return [...domains].map(([domain, all]) =>
    truncated({ domain, services: [...all.keys()] }, "Use describe_service.", ROW_BYTES),
  );
}

/** The REST API's log file is off under the Supervisor. */
async function errorLog(core: CoreClient) {
  const [entries, clock] = await Promise.all([core.send<LogEntry[]>({ type: "system_log/list" }), core.clock()]);
  return entries.map(({ timestamp, first_occurred, exception, ...entry }) => {
    const times = { time: clock.formatTimestamp(timestamp), first_occurred: clock.formatTimestamp(first_occurred) };
    const row = { ...times, ...entry, exception: exception || undefined };
    return truncated(withoutSecrets(row, "log"), "See Home Assistant's log.", ROW_BYTES);
  });
}
