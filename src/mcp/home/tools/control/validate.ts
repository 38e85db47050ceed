// Core reports success for a call whose target does not exist, so calls are checked before they are made.
import { isSigned } from "../../../frame/arguments.ts";
import { asList, isJsonObject, type JsonObject } from "../../../frame/json.ts";
import { NotFoundError, ToolError } from "../../../frame/tool.ts";
import { type Candidate, noSuch } from "../../answers/fuzzy-match.ts";
import type { CoreClient } from "../../core/client.ts";
import { GROUPINGS, groupsOf } from "../../core/registries.ts";
import { existingService, type Service } from "../../core/services.ts";
import { domainOf, existingStates, namedEntities } from "../../core/states.ts";
import { isTemplate } from "../../core/template.ts";

/** They take ids of entities that are gone, or never were. */
const TAKE_ANY_ENTITY = /^(recorder\.purge_entities|logbook\.log)$/;
/** After one of these, a script may use what did not exist at its start. */
const CREATE_THINGS = /^(scene\.create|group\.set|\w+\.reload\w*)$/;
const INNER_STEPS = ["sequence", "then", "else", "choose", "default", "parallel", "repeat"];

export interface Call {
  /** Such as `light.turn_on`, whose name is `turn_on`. */
  action: string;
  name: string;
  service: Service;
  /** With the target. */
  data: JsonObject;
  /** The entities that it names, all of which exist. */
  named: string[];
}

export async function checkCall(core: CoreClient, domain: string, name: string, data: JsonObject): Promise<Call> {
  const service = await existingService(core, domain, name);
  const call = { action: `${domain}.${name}`, name, service, data };
  if (TAKE_ANY_ENTITY.test(call.action)) return { ...call, named: [] };
  if (domain === "media_player" && isSigned(data.volume_level)) {
    throw new ToolError("volume_level is a level, which has no sign. For a change, use volume_up or volume_down.");
  }
  const inScene = domain === "scene" && isJsonObject(data.entities) ? Object.keys(data.entities) : [];
  const entityIds = [...namedEntities(data), ...namedEntities({ entity_id: inScene })];
  await existingStates(core, entityIds);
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
  for (const step of stepsIn(sequence)) {
    const action = step.action ?? step.service;
    if (typeof action !== "string") continue;
    if (step.continue_on_error) notes.push("Home Assistant does not tell if a step with continue_on_error failed.");
    else if (isTemplate(action)) notes.push("Home Assistant does not tell what an action in a template reached.");
    else if (!canCheck) notes.push(`Home Assistant does not tell what ${action} reached.`);
    else {
      const [domain = "", name = ""] = action.toLowerCase().split(".");
      const target = isJsonObject(step.target) ? step.target : { target: step.target };
      const data = { entity_id: step.entity_id, ...(isJsonObject(step.data) && step.data), ...target };
      steps.push({ ...(await checkCall(core, domain, name, data)), isSure: sequence.includes(step) });
    }
    if (CREATE_THINGS.test(action.toLowerCase())) canCheck = false;
  }
  return { steps, notes };
}

function stepsIn(steps: unknown): JsonObject[] {
  return asList(steps)
    .filter(isJsonObject)
    .filter(({ enabled = true }) => enabled === true)
    .flatMap((step) => [step, ...INNER_STEPS.flatMap((key) => stepsIn(step[key]))]);
}
