// Core reports success for a call that reaches nothing, so we work out what it reaches by Core's own rules.
import { quote } from "../../../../support/wording.ts";
import { asList } from "../../../frame/json.ts";
import type { CoreClient } from "../../core/client.ts";
import { GROUPINGS } from "../../core/registries.ts";
import { servicesOf } from "../../core/services.ts";
import { type CompressedState, domainOf, namedEntities, statesOf } from "../../core/states.ts";
import { isTemplate } from "../../core/template.ts";
import { type Call, TARGET_KEYS } from "./validate.ts";

const FOR_ANY_DOMAIN = /^homeassistant\.(turn_on|turn_off|toggle)$/;

export interface Targets {
  /** Those that it is known to act on. */
  entityIds: string[];
  unavailable: string[];
  /** False for a service or a target by which one cannot tell. */
  isKnown: boolean;
  /** What it misses, or that this cannot be known. */
  notes: string[];
}

interface Part {
  name: string;
  members: string[];
  isNamed?: boolean;
}

export async function resolveTargets(core: CoreClient, call: Call): Promise<Targets> {
  const { action, data } = call;
  const targets = TARGET_KEYS.flatMap((key) => asList(data[key]));
  const takes = await ruleOf(core, call);
  const isOpen = targets.some((target) => target === "all" || isTemplate(target)) || isTemplate(data.target);
  // Without a target of its own, a service may have other fields that say what to act on.
  const keys = Object.keys(data).filter((key) => data[key] !== undefined);
  const aims = keys.filter((key) => TARGET_KEYS.includes(key) || (action === "scene.apply" && key === "entities"));
  const isBlank = (value: unknown) => asList(value).every((id) => /^("none"|""|\{\})$/i.test(JSON.stringify(id)));
  if (!isOpen && aims.length > 0 && (takes || aims.length === keys.length) && aims.every((key) => isBlank(data[key]))) {
    return { entityIds: [], unavailable: [], isKnown: true, notes: [`The target of ${action} is empty.`] };
  }
  const parts = takes && !isOpen ? await partsOf(core, call) : undefined;
  if (!takes || !parts || parts.length === 0) {
    const isUnknown = isOpen || (call.service.target && targets.some((target) => !call.named.includes(String(target))));
    const notes = isUnknown ? [`Home Assistant does not tell what ${action} reached.`] : [];
    return { entityIds: [], unavailable: [], isKnown: false, notes };
  }

  const states = await statesOf(core, [...new Set(parts.flatMap(({ members }) => members))]);
  const taken = parts.map(({ members, isNamed }) =>
    members.filter((entityId) => states.has(entityId) && takes(entityId, isNamed ? undefined : states.get(entityId))),
  );
  const all = [...new Set(taken.flat())];
  const unavailable = all.filter((entityId) => states.get(entityId)?.s === "unavailable");
  const entityIds = all.filter((entityId) => states.get(entityId)?.s !== "unavailable");
  const empty = parts.filter((_, index) => taken[index]?.length === 0).map(({ name }) => name);
  const notes = [
    empty.length > 0 && `${action} finds nothing to act on in ${empty.join(", ")}. Search with find_entities.`,
    unavailable.length > 0 && `Home Assistant skips an entity that is unavailable: ${unavailable.join(", ")}.`,
  ].filter((note) => note !== false);
  return { entityIds, unavailable, isKnown: true, notes };
}

/** Undefined for a service that does not say which entities it takes. Features count where a state is given. */
async function ruleOf(core: CoreClient, { action, name, service }: Call) {
  if (FOR_ANY_DOMAIN.test(action)) {
    const services = await servicesOf(core.session);
    return (entityId: string) => services.get(domainOf(entityId))?.has(name) ?? false;
  }
  const filters = service.target?.entity ?? [];
  if (filters.length === 0 || filters.some(({ domain }) => !domain)) return undefined;
  return (entityId: string, state?: CompressedState) =>
    filters.some(({ domain, supported_features: sets = [0] }) => {
      const has = (features: number) => (Number(state?.a.supported_features) & features) === features;
      return domain?.includes(domainOf(entityId)) && (!state || sets.some(has));
    });
}

/** Each part of the target by itself, so that an empty one shows beside others. Undefined if Core will not say. */
async function partsOf(core: CoreClient, { data }: Call): Promise<Part[] | undefined> {
  const expanded = async (key: string, id: unknown): Promise<Part> => {
    const message = { type: "extract_from_target", target: { [key]: id }, expand_group: true };
    const { referenced_entities } = await core.send<{ referenced_entities: string[] }>(message);
    return { name: `${key} ${quote(String(id))}`, members: referenced_entities.sort() };
  };
  const named = [...new Set(namedEntities(data))].map((id) =>
    domainOf(id) === "group" ? expanded("entity_id", id) : { name: id, members: [id], isNamed: true },
  );
  const groups = GROUPINGS.flatMap((kind) =>
    [...new Set(asList(data[`${kind}_id`]))].map((id) => expanded(`${kind}_id`, id)),
  );
  return Promise.all([...named, ...groups]).catch(() => undefined);
}
