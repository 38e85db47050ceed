// The tools that change things, which only the `control` level has.
import * as z from "zod";
import { CoreError } from "../../home-assistant/errors.ts";
import { quote } from "../../options/error.ts";
import { listArgument, objectArgument, textArgument, unquoted } from "../arguments.ts";
import { type Annotations, ToolError } from "../tool.ts";
import { canStopWithError, checkCall, checkScript } from "./calls.ts";
import { type Fields, isFields } from "./fields.ts";
import { fitted } from "./fit.ts";
import { existingService, nameArgument, withoutDomain } from "./services.ts";
import { describeState, entityIdArgument, isEntityId, namedEntities, statesOf } from "./states.ts";
import { withoutTokens } from "./tokens.ts";
import { homeTool, type Visit } from "./visit.ts";

const ANYTHING: Annotations = {
  readOnlyHint: false,
  destructiveHint: true,
  idempotentHint: false,
  openWorldHint: true,
};
const CALL_PARTS = /^(target|data|(entity|device|area|floor|label)_id)$/;
const SMALLER_RESPONSE = "It ran all the same. Ask for a smaller response.";
const UNKNOWN_ENDING =
  "Home Assistant does not say if it ended at the stop with an error. Stop with a response to know.";
const STILL_RUNNING = {
  done: false,
  note: "It is still running in Home Assistant, and its result will not be reported. Do not start it again.",
};

/** Undefined if time ran out. Once a command has gone to Core, a lost connection does not mean that it failed. */
async function changing<Result>({ session }: Visit, command: Promise<Result>): Promise<Result | undefined> {
  try {
    return await command;
  } catch (error) {
    if (!(error instanceof CoreError) || error.isAnswer) throw error;
    if (error.code === "timeout" && !session.ended.aborted) return undefined;
    throw new ToolError(`${error.message} This may have been done, in whole or in part: check before repeating it.`);
  }
}

export const callService = homeTool({
  name: "call_service",
  title: "Call a service",
  description:
    "Calls a Home Assistant service (action), scenes and scripts included, and gives its response if it has one. " +
    "describe_service tells its fields.",
  input: {
    domain: nameArgument().describe("Such as light, scene or script"),
    service: nameArgument().describe("Such as turn_on"),
    service_data: objectArgument()
      .optional()
      .describe("Its fields and its target: entity_id (one or a list), area_id, floor_id, device_id or label_id"),
  },
  annotations: ANYTHING,
  advice: "describe_service tells what the service takes.",
  async run({ domain, service_data: given = {}, ...args }, visit) {
    const service = withoutDomain(domain, args.service);
    const { target, fields = {}, response } = await existingService(visit, domain, service);
    const service_data = target ? flattened(given, fields) : given;
    await checkCall(visit, domain, service, service_data);

    const message = { type: "call_service", domain, service, service_data, return_response: response !== undefined };
    const result = await changing(visit, visit.send<{ response?: unknown }>(message));
    if (!result) return STILL_RUNNING;
    const answer = { done: true, response: result.response ?? undefined, ...(await statesAfter(visit, service_data)) };
    return fitted(withoutTokens(answer), SMALLER_RESPONSE);
  },
});

/** Models nest `target` and `data` as in an automation, and put lists of ids in strings. A service's own fields stay. */
function flattened(data: Fields, fields: Fields): Fields {
  const entries = Object.entries(data).flatMap(([key, given]) => {
    if (key in fields || !CALL_PARTS.test(key)) return [[key, given]];
    const value = unquoted(given);
    return isFields(value) ? Object.entries(flattened(value, fields)) : [[key, value]];
  });
  return Object.fromEntries(entries);
}

/** The call has been made, so failing to read these must not fail it. */
async function statesAfter(visit: Visit, data: Fields): Promise<Fields> {
  const found = await statesOf(visit, namedEntities(data)).catch(() => []);
  const states = [...found].map(([entityId, { s }]) => [entityId, s]);
  const hasUnavailable = states.some(([, state]) => state === "unavailable");
  return {
    ...(states.length > 0 && { states: Object.fromEntries(states) }),
    ...(hasUnavailable && { note: "Home Assistant skips an entity that is unavailable." }),
  };
}

export const setState = homeTool({
  name: "set_state",
  title: "Set an entity's state",
  description: "Overwrites or creates a state in Home Assistant. No device is told: to operate one, use call_service.",
  input: {
    entity_id: entityIdArgument(),
    state: textArgument(z.string().max(255)),
    attributes: objectArgument().optional().describe("Replaces all attributes. Default: they stay"),
  },
  annotations: { ...ANYTHING, idempotentHint: true, openWorldHint: false },
  advice: "Correct the state or the attributes.",
  async run({ entity_id, state, attributes }, visit) {
    if (!isEntityId(entity_id)) {
      throw new ToolError(`${quote(entity_id)} is no entity id. Write it like sensor.outside_temperature.`);
    }
    const before = (await statesOf(visit, [entity_id])).get(entity_id);
    const body = { state, attributes: attributes ?? before?.a };
    const written = await changing(visit, visit.session.rest("POST", `states/${entity_id}`, body, visit.limits));
    return written ? { created: !before, ...(await describeState(visit, entity_id)) } : STILL_RUNNING;
  },
});

export const fireEvent = homeTool({
  name: "fire_event",
  title: "Fire an event",
  description: "Fires an event on Home Assistant's bus, which may start automations.",
  input: { event_type: textArgument(z.string().min(1).max(64)), event_data: objectArgument().optional() },
  annotations: ANYTHING,
  advice: "Correct the event and try again.",
  async run(event, visit) {
    const fired = await changing(visit, visit.send({ type: "fire_event", ...event }));
    return fired ? { done: true, event_type: event.event_type } : STILL_RUNNING;
  },
});

export const runScript = homeTool({
  name: "run_script",
  title: "Run a script",
  description:
    "Runs steps in Home Assistant's script syntax. For a response, end with " +
    '{"stop":"done","response_variable":"name"}. After 24 s it goes on running, without a response.',
  input: {
    sequence: listArgument(objectArgument()).describe(
      'Such as [{"action":"light.turn_on","target":{"entity_id":"light.hall"}},{"delay":2}]',
    ),
  },
  annotations: ANYTHING,
  advice: "Steps before the one that failed may have run. describe_service tells what a service takes.",
  async run({ sequence }, visit) {
    await checkScript(visit, sequence);
    const result = await changing(visit, visit.send<{ response: unknown }>({ type: "execute_script", sequence }));
    if (!result) return STILL_RUNNING;
    const response = withoutTokens(result.response) ?? undefined;
    const note = response === undefined && canStopWithError(sequence) ? UNKNOWN_ENDING : undefined;
    return fitted({ done: true, response, note }, SMALLER_RESPONSE);
  },
});
