import type { HassEntity } from "home-assistant-js-websocket";
import type { CoreError } from "../../../home-assistant/core/errors.ts";
import { entriesOf } from "../../../home-assistant/core/registry.ts";
import { asList, isJsonObject, type JsonObject } from "../../frame/json.ts";
import { isTextEntity, shownState } from "../../frame/secrets.ts";
import { NotFoundError } from "../../frame/tool.ts";
import { type Candidate, noSuch } from "../answers/fuzzy-match.ts";
import { truncated } from "../answers/truncate.ts";
import type { CoreClient } from "./client.ts";
import { isTemplate, render } from "./template.ts";

/** Core's own rule. Only what passes it may be part of a REST path. */
const ENTITY_ID = /^[a-z0-9]+(_[a-z0-9]+)*\.[a-z0-9]+(_[a-z0-9]+)*$/;
const REGISTRY_ID = /^[0-9a-f]{32}$/;
const MOST_NAMED = 3;
/** The bit of each kind of forecast in a weather entity's `supported_features`. */
const FORECASTS = { daily: 1, twice_daily: 4, hourly: 2 };
const FORECAST_MS = 5000;
/** A small part of the size of all states. Core refuses a result of over 256 KiB. */
const ALL_IDS = "{{ (states | map(attribute='entity_id') | join(' '))[:250000] }}";

export const isEntityId = (text: string) => text.length <= 255 && ENTITY_ID.test(text);

export const domainOf = (entityId: string) => entityId.split(".")[0] ?? "";

/** State, attributes, last changed, and last updated if that differs. */
export interface CompressedState {
  s: string;
  a: JsonObject;
  lc: number;
  lu?: number;
}

/** Of those that exist. Unlike `get_states`, this does not load the whole home. */
export async function statesOf(core: CoreClient, entityIds: string[]): Promise<Map<string, CompressedState>> {
  const entity_ids = entityIds.filter(isEntityId);
  // To Core an empty list means every entity.
  if (entity_ids.length === 0) return new Map();
  const message = { type: "subscribe_entities", entity_ids };
  const { a = {} } = await core.firstEvent<{ a?: Record<string, CompressedState> }>(message);
  return new Map(Object.entries(a));
}

/** Neither history nor a call says that a text is a password, so only the present state can tell. */
export async function hidingPasswords(core: CoreClient, entityIds: unknown[]) {
  const texts = await statesOf(core, [...new Set(entityIds)].filter(isTextEntity));
  return (entityId: unknown, state: unknown) => shownState(entityId, state, texts.get(String(entityId))?.a);
}

/** Hides the value in a trigger that has overheard a call which sets a password. */
export async function hideTypedPassword(core: CoreClient, trigger: unknown): Promise<void> {
  const data = (trigger as { event?: { data?: JsonObject } } | undefined)?.event?.data?.service_data;
  if (!isJsonObject(data) || !("value" in data)) return;
  const entityIds = namedEntities(data);
  const shown = await hidingPasswords(core, entityIds);
  for (const entityId of entityIds) data.value = shown(entityId, data.value);
}

/** Core takes an entity that does not exist without a word, so we ask first. */
export async function existingStates(core: CoreClient, entityIds: string[]): Promise<Map<string, CompressedState>> {
  const states = await statesOf(core, entityIds);
  const missing = [...new Set(entityIds)].filter((entityId) => !states.has(entityId));
  if (missing.length > 0) throw await noSuchEntities(core, missing);
  return states;
}

/** The same for one entity, which must be of `domain` if that is given. */
export async function existingState(core: CoreClient, entityId: string, domain?: string): Promise<CompressedState> {
  const isOfDomain = domain === undefined || domainOf(entityId) === domain;
  const state = isOfDomain && (await statesOf(core, [entityId])).get(entityId);
  if (!state) throw await noSuchEntities(core, [entityId], domain);
  return state;
}

async function noSuchEntities(core: CoreClient, missing: string[], domain?: string): Promise<NotFoundError> {
  const named = missing.slice(0, MOST_NAMED);
  const [ids = "", entries] = await Promise.all([
    render(core, ALL_IDS),
    entriesOf(core.session, named.filter(isEntityId)),
  ]);
  const candidates = String(ids)
    .split(" ")
    .filter((entityId) => domain === undefined || domainOf(entityId) === domain)
    .map((entityId): Candidate => [entityId]);
  const sentences = named.map((entityId) =>
    entries.some((entry) => entry.entity_id === entityId && entry.disabled_by)
      ? `${entityId} is disabled. Its owner can enable it in the entity's settings.`
      : noSuch(domain ?? "entity", entityId, candidates),
  );
  if (missing.length > named.length) sentences.push(`${missing.length - named.length} more do not exist either.`);
  const search = domain ? `find_entities with domain "${domain}" lists them.` : "Search with find_entities.";
  return new NotFoundError([...sentences, search].join(" "));
}

/** The entities that a service call, a trigger or a condition names outright. */
export function namedEntities(config: unknown): string[] {
  if (!isJsonObject(config)) return [];
  const own = asList(config.entity_id)
    .flatMap((item) => (typeof item === "string" && !isTemplate(item) ? item.split(",") : []))
    .map((item) => item.trim().toLowerCase())
    .filter((item) => item !== "all" && item !== "none" && !REGISTRY_ID.test(item));
  return [...own, ...namedEntities(config.target)];
}

/** In a stable order, for paging. */
export async function allStates(core: CoreClient): Promise<HassEntity[]> {
  const states = await core.send<HassEntity[]>({ type: "get_states" });
  return states.sort((one, other) => (one.entity_id < other.entity_id ? -1 : 1));
}

/** A line of a list. */
export function summaryOf({ entity_id, state, attributes }: HassEntity): JsonObject {
  const { friendly_name: name, unit_of_measurement: unit } = attributes;
  return truncated({ entity_id, name, state: shownState(entity_id, state, attributes), unit }, "Use get_state.", 2048);
}

export async function describeState(core: CoreClient, entity_id: string): Promise<JsonObject> {
  const [{ s, a, lc, lu = lc }, clock] = await Promise.all([existingState(core, entity_id), core.clock()]);
  // A calendar gives these two without an offset.
  const times = domainOf(entity_id) === "calendar" && {
    start_time: clock.localise(a.start_time),
    end_time: clock.localise(a.end_time),
  };
  const state = {
    entity_id,
    state: s,
    attributes: { ...a, ...times },
    last_changed: clock.formatTimestamp(lc),
    last_updated: clock.formatTimestamp(lu),
    ...(domainOf(entity_id) === "todo" && { items: await todoItems(core, entity_id) }),
    ...(domainOf(entity_id) === "weather" && s !== "unavailable" && { forecast: await forecasts(core, entity_id, a) }),
  };
  return truncated(state, "Read a part of an attribute with render_template and state_attr().");
}

/** The open ones first, so that a cut takes those that are done. A mere state, with no list behind it, has none. */
async function todoItems(core: CoreClient, entity_id: string): Promise<JsonObject[] | undefined> {
  const list = await core
    .send<{ items: JsonObject[] }>({ type: "todo/item/list", entity_id })
    .catch((error: CoreError) => {
      if (!["not_found", "unknown_command"].includes(error.code)) throw error;
    });
  const isDone = ({ status }: JsonObject) => Number(status === "completed");
  return list?.items.sort((one, other) => isDone(one) - isDone(other));
}

/** Each kind that the entity has. One that its provider does not give is null, and does not cost the state. */
async function forecasts(core: CoreClient, entity_id: string, { supported_features }: JsonObject) {
  const clock = await core.clock();
  const kinds = Object.entries(FORECASTS).filter(([, bit]) => Number(supported_features) & bit);
  const entries = kinds.map(async ([forecast_type]) => {
    const message = { type: "weather/subscribe_forecast", entity_id, forecast_type };
    const event = await core
      .waitForEvent<{ forecast?: JsonObject[] }>(message, FORECAST_MS)
      .catch((error: CoreError) => {
        if (!error.isAnswer) throw error;
      });
    return [forecast_type, event?.forecast?.map((row) => ({ ...row, datetime: clock.localise(row.datetime) })) ?? null];
  });
  return kinds.length > 0 ? Object.fromEntries(await Promise.all(entries)) : undefined;
}
