// Core reports success for a call whose target does not exist, so calls are checked before they are made.
import { isSigned } from "../../../frame/arguments.ts";
import { asList, isJsonObject, type JsonObject } from "../../../frame/json.ts";
import { NotFoundError, ToolError } from "../../../frame/tool.ts";
import { type Candidate, noSuch } from "../../answers/fuzzy-match.ts";
import type { CoreClient } from "../../core/client.ts";
import { GROUPINGS, groupsOf } from "../../core/registries.ts";
import { existingService, type Service } from "../../core/services.ts";
import { domainOf, existingStates, isEntityId, namedEntities } from "../../core/states.ts";
import { isTemplate } from "../../core/template.ts";
import { stepsIn } from "./script-steps.ts";

/** They take ids of entities that are gone, or never were. */
const TAKE_ANY_ENTITY = /^(recorder\.purge_entities|logbook\.log|group\.set)$/;
/** After one of these, a script may use what did not exist at its start. */
const CREATE_THINGS = /^(scene\.create|group\.set|\w+\.reload\w*)$/;
const GUARDS = ["if", "conditions", "while", "and", "or", "not", "enabled", "wait_template", "variables"];
export const TARGET_KEYS = ["entity", ...GROUPINGS].map((kind) => `${kind}_id`);

export interface Call {
  /** Such as `light.turn_on`, whose name is `turn_on`. */
  action: string;
  name: string;
  service: Service;
  /** With the target. */
  data: JsonObject;
  /** The entities that it names. */
  named: string[];
}

/** An entity that is named in `guards`, the text of a script's conditions, may be absent. */
export async function checkCall(
  core: CoreClient,
  domain: string,
  name: string,
  data: JsonObject,
  guards = "",
): Promise<Call> {
  const service = await existingService(core, domain, name);
  const call = { action: `${domain}.${name}`, name, service, data };
  if (TAKE_ANY_ENTITY.test(call.action)) return { ...call, named: [] };
  if (domain === "media_player" && isSigned(data.volume_level)) {
    throw new ToolError("volume_level is a level, which has no sign. For a change, use volume_up or volume_down.");
  }
  const inScene = domain === "scene" && isJsonObject(data.entities) ? Object.keys(data.entities) : [];
  const entityIds = [...namedEntities(data), ...namedEntities({ entity_id: inScene })];
  const inFields = Object.entries(service.fields ?? {})
    .filter(([, { selector }]) => isJsonObject(selector) && "entity" in selector)
    .flatMap(([key]) => namedEntities({ entity_id: data[key] }));
  const isGuarded = (entityId: string) => isEntityId(entityId) && new RegExp(`\\b${entityId}\\b`).test(guards);
  await existingStates(
    core,
    [...entityIds, ...inFields].filter((entityId) => !isGuarded(entityId)),
  );
  if (!service.target) return { ...call, named: entityIds };

  await checkGroups(core, data);
  const isForOwnDomain = service.target.entity?.every((filter) => filter.domain?.join() === domain);
  const stranger = entityIds.find((entityId) => ![domain, "group"].includes(domainOf(entityId)));
  if (isForOwnDomain && stranger) {
    throw new ToolError(`${domain}.${name} does not act on ${stranger}. Use a service of ${domainOf(stranger)}.`);
  }
  return { ...call, named: entityIds };
}

async function checkGroups(core: CoreClient, data: JsonObject): Promise<void> {
  for (const grouping of GROUPINGS) {
    for (const id of asList(data[`${grouping}_id`])) {
      if (typeof id !== "string" || id === "none" || isTemplate(id)) continue;
      const groups = await groupsOf[grouping](core.session);
      if (groups.has(id)) continue;
      const candidates = [...groups.values()].map((group): Candidate => [group.id, ...group.names]);
      throw new NotFoundError(`${noSuch(`${grouping}_id`, id, candidates)} Or name entities from find_entities.`);
    }
  }
}

export interface Step extends Call {
  /** It runs whenever the script reaches its end, and its failure ends the script. */
  isSure: boolean;
}

/** Checks the calls that a script spells out, so that it does not stop half way or quietly skip one. */
export async function checkScript(core: CoreClient, sequence: JsonObject[]) {
  const steps: Step[] = [];
  const notes: string[] = [];
  let canCheck = true;
  let mayHaveStopped = false;
  let guards = "";
  for (const step of stepsIn(sequence)) {
    guards += JSON.stringify(step.condition ? step : GUARDS.map((key) => step[key]));
    mayHaveStopped ||= "stop" in step;
    if (step.device_id && !step.condition) notes.push("Home Assistant does not tell what a device's action reached.");
    const action = step.scene ? "scene.turn_on" : (step.action ?? step.service ?? step.service_template);
    if (typeof action !== "string") continue;
    const given = [step.data, step.data_template, step.target, { entity_id: step.scene ?? step.entity_id }];
    if (step.continue_on_error) notes.push("Home Assistant does not tell if a step with continue_on_error failed.");
    else if (isTemplate(action)) notes.push("Home Assistant does not tell what an action in a template reached.");
    else if (!canCheck) notes.push(`Home Assistant does not tell what ${action} reached.`);
    else {
      const [domain = "", name = ""] = action.toLowerCase().split(".");
      // As in Core, the later of these wins. One that is a template as a whole may hold any target.
      const fields = given.filter(isJsonObject).flatMap((part) => Object.entries(part));
      const data = Object.fromEntries(fields.filter(([, value]) => value !== undefined));
      if (isTemplate(step.target) || !TARGET_KEYS.some((key) => key in data)) data.target ??= given.find(isTemplate);
      const isSure = sequence.includes(step) && !mayHaveStopped && !isTemplate(step.enabled);
      steps.push({ ...(await checkCall(core, domain, name, data, guards)), isSure });
    }
    if (CREATE_THINGS.test(action.toLowerCase())) canCheck = false;
  }
  // Core's complaint names a step by its position, which would be wrong once our own steps are among them.
  const { actions } = await core.send<{ actions: { error: string | null } }>({
    type: "validate_config",
    actions: sequence,
  });
  if (actions.error) throw new ToolError(`Nothing was done. Home Assistant says: ${actions.error.slice(0, 4000)}`);
  return { steps, notes };
}
