import type { HassConfig } from "home-assistant-js-websocket";
import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import { NotFoundError } from "../frame/tool.ts";
import type { Resource } from "../frame/toolkit.ts";
import type { Fields } from "../frame/json.ts";
import { fitted } from "./answers/truncate.ts";
import { pageOfRows } from "./answers/paging.ts";
import { servicesOf } from "./core/services.ts";
import { allStates, describeState, summaryOf } from "./core/states.ts";
import { type Visit, visiting } from "./core/client.ts";

const ROW_BYTES = 6 * 1024;

interface LogEntry extends Fields {
  timestamp: number;
  first_occurred: number;
}

export function homeResources(homeAssistant: HomeAssistant): Resource[] {
  type Read = (visit: Visit, variables: Record<string, string>) => Promise<object>;
  const resource = (name: string, path: string, description: string, read: Read): Resource => ({
    uri: `ha://${path}`,
    name,
    description,
    read: (variables, context) => visiting(homeAssistant, context, (visit) => read(visit, variables)),
  });

  /** A list, and a template for its later pages. */
  const list = (name: string, description: string, rowsOf: (visit: Visit) => Promise<unknown[]>, advice = "") => {
    const goOn = (next: number) => `Read ha://${name}?offset=${next} for more.${advice}`;
    const read: Read = async (visit, { offset = "0" }) => {
      if (!/^\d+$/.test(offset)) throw new NotFoundError("The offset must be a whole number, such as 0.");
      return pageOfRows(await rowsOf(visit), (row) => row, { offset: Number(offset), goOn });
    };
    return [
      resource(name, name, description, read),
      resource(`${name}_page`, `${name}{?offset}`, `A later page of ha://${name}`, read),
    ];
  };

  return [
    ...list("states", "The name and state of every entity", states, " Or narrow it with find_entities."),
    resource("entity_state", "states/{entity_id}", "One entity's state and attributes", (visit, { entity_id = "" }) =>
      describeState(visit, entity_id.toLowerCase()),
    ),
    resource("config", "config", "Home Assistant's version, location, time zone and units", config),
    ...list("services", "The services of each domain. describe_service tells their fields", services),
    ...list("events", "The event types that something listens to", events),
    ...list("components", "The integrations and platforms that are loaded", components),
    ...list("error_log", "Home Assistant's recent warnings and errors, newest first", errorLog),
  ];
}

async function states(visit: Visit) {
  return (await allStates(visit)).map(summaryOf);
}

async function config(visit: Visit) {
  const { components, ...settings } = await visit.send<HassConfig>({ type: "get_config" });
  return fitted(settings, "See Home Assistant's settings.");
}

async function components(visit: Visit) {
  return (await visit.send<HassConfig>({ type: "get_config" })).components.sort();
}

async function services(visit: Visit) {
  const domains = await servicesOf(visit.session);
  return [...domains].map(([domain, all]) =>
    fitted({ domain, services: [...all.keys()] }, "Use describe_service.", ROW_BYTES),
  );
}

function events(visit: Visit) {
  return visit.session.rest<unknown[]>("GET", "events", undefined, visit.limits);
}

/** The REST API's log file is off under the Supervisor. */
async function errorLog(visit: Visit) {
  const [entries, clock] = await Promise.all([visit.send<LogEntry[]>({ type: "system_log/list" }), visit.clock()]);
  return entries.map(({ timestamp, first_occurred, exception, ...entry }) => {
    const times = { time: clock.formatTimestamp(timestamp), first_occurred: clock.formatTimestamp(first_occurred) };
    const row = { ...times, ...entry, exception: exception || undefined };
    return fitted(row, "See Home Assistant's log.", ROW_BYTES);
  });
}
