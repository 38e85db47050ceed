// Core reports success for a call whose target does not exist, so calls are checked before they are made.
import { NotFoundError, ToolError } from "../tool.ts";
import { asList, type Fields, isFields, isTemplate } from "./fields.ts";
import { type Candidate, noSuch } from "./near.ts";
import { GROUPINGS, groupsOf } from "./registries.ts";
import { existingService, type Service } from "./services.ts";
import { domainOf, existingStates, namedEntities } from "./states.ts";
import type { Visit } from "./visit.ts";

/** They take ids of entities that are gone, or never were. */
const TAKE_ANY_ENTITY = /^(recorder\.purge_entities|logbook\.log)$/;
/** After one of these, a script may use what did not exist at its start. */
const CREATE_THINGS = /^(scene\.create|group\.set|\w+\.reload\w*)$/;
const INNER_STEPS = ["sequence", "then", "else", "choose", "default", "parallel", "repeat"];

/** `data` includes the target. Returns the service's description. */
export async function checkCall(visit: Visit, domain: string, name: string, data: Fields): Promise<Service> {
  const service = await existingService(visit, domain, name);
  if (TAKE_ANY_ENTITY.test(`${domain}.${name}`)) return service;
  const inScene = domain === "scene" && isFields(data.entities) ? Object.keys(data.entities) : [];
  const entityIds = [...namedEntities(data), ...namedEntities({ entity_id: inScene })];
  await existingStates(visit, entityIds);
  if (!service.target) return service;

  await checkGroups(visit, data);
  const isForOwnDomain = service.target.entity?.every((filter) => filter.domain?.join() === domain);
  const stranger = entityIds.find((entityId) => ![domain, "group"].includes(domainOf(entityId)));
  if (isForOwnDomain && stranger) {
    throw new ToolError(`${domain}.${name} does not act on ${stranger}. Use a service of ${domainOf(stranger)}.`);
  }
  return service;
}

async function checkGroups(visit: Visit, data: Fields): Promise<void> {
  for (const grouping of GROUPINGS) {
    for (const id of asList(data[`${grouping}_id`])) {
      if (typeof id !== "string" || id === "none" || isTemplate(id)) continue;
      const groups = await groupsOf[grouping](visit.session);
      if (groups.has(id)) continue;
      const candidates = [...groups.values()].map((group): Candidate => [group.id, ...group.names]);
      throw new NotFoundError(`${noSuch(`${grouping}_id`, id, candidates)} Or name entities from find_entities.`);
    }
  }
}

/** Checks the calls that a script spells out, so that it does not stop half way or quietly skip one. */
export async function checkScript(visit: Visit, sequence: Fields[]): Promise<void> {
  const calls = stepsIn(sequence).flatMap((step) => {
    const action = step.action ?? step.service;
    return typeof action === "string" && !isTemplate(action) ? [{ action: action.toLowerCase(), step }] : [];
  });
  for (const { action, step } of calls) {
    const [domain = "", name = ""] = action.split(".");
    const data = Object.assign({ entity_id: step.entity_id }, ...[step.data, step.target].filter(isFields));
    if (!step.continue_on_error) await checkCall(visit, domain, name, data);
    if (CREATE_THINGS.test(action)) return;
  }
}

/** Core reports success for a script that ends at such a step. */
export function canStopWithError(sequence: Fields[]): boolean {
  return stepsIn(sequence).some((step) => "stop" in step && step.error);
}

function stepsIn(steps: unknown): Fields[] {
  return asList(steps)
    .filter(isFields)
    .filter(({ enabled = true }) => enabled === true)
    .flatMap((step) => [step, ...INNER_STEPS.flatMap((key) => stepsIn(step[key]))]);
}
