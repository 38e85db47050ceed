// The tools that change things, which only the `control` level has.
import * as z from "zod";
import { CoreError } from "../../../../home-assistant/core/errors.ts";
import { entriesOf } from "../../../../home-assistant/core/registry.ts";
import { INTEGRATION } from "../../../../home-assistant/entities/common/natives.ts";
import { stampOf } from "../../../../home-assistant/entities/common/stamp.ts";
import { quote } from "../../../../support/wording.ts";
import { idArgument, listArgument, objectArgument, textArgument, unquoted } from "../../../frame/arguments.ts";
import { isJsonObject, type JsonObject } from "../../../frame/json.ts";
import { type Annotations, ToolError } from "../../../frame/tool.ts";
import { truncated } from "../../answers/truncate.ts";
import { type CoreClient, homeTool } from "../../core/client.ts";
import { existingService, withoutDomain } from "../../core/services.ts";
import { describeState, isEntityId, statesOf } from "../../core/states.ts";
import { tryScriptTemplates } from "../automation/template-check.ts";
import { type Confirmation, failIfRefused, listenToReceiver } from "./receiver-confirmation.ts";
import { CANCELLED_AT, endingOf, stepsIn, supervised } from "./script-steps.ts";
import { StateChanges } from "./state-changes.ts";
import { resolveTargets } from "./targets.ts";
import { checkCall, checkScript } from "./validate.ts";

const ANYTHING: Annotations = {
  readOnlyHint: false,
  destructiveHint: true,
  idempotentHint: false,
  openWorldHint: true,
};
const CALL_PARTS = /^(target|data|(entity|device|area|floor|label)_id)$/;
const SMALLER_RESPONSE = "It ran all the same. Ask for a smaller response.";
/** They return without a word on how the steps that they set off have fared. */
const RUN_STEPS = /^(script\.(?!turn_off$|reload$)|automation\.trigger$)/;
const UNKNOWN_ENDING = "Home Assistant does not tell whether a script or an automation that it starts reaches its end.";
const AS_BEFORE = "A state that is as before is no result: it was so already, or the device has not reported yet.";
const STILL_RUNNING = {
  done: false,
  note: "It is still running in Home Assistant, and its result will not be reported. Do not start it again.",
};

/** Undefined if time ran out. Once a command has gone to Core, a lost connection does not mean that it failed. */
async function awaitChange<Result>({ session }: CoreClient, command: Promise<Result>): Promise<Result | undefined> {
  try {
    return await command;
  } catch (error) {
    if (!(error instanceof CoreError) || error.isAnswer) throw error;
    if (error.code === "timeout" && !session.ended.aborted) return undefined;
    throw new ToolError(`${error.message} This may have been done, in whole or in part: check before repeating it.`);
  }
}

interface Ran {
  context: { id: string };
  response?: unknown;
}

export const callService = homeTool({
  name: "call_service",
  title: "Call a service",
  description:
    "Calls a Home Assistant service (action), scenes and scripts included, and gives its response if it has one. " +
    "describe_service tells its fields.",
  input: {
    domain: idArgument().describe("Such as light, scene or script"),
    service: idArgument().describe("Such as turn_on"),
    service_data: objectArgument()
      .optional()
      .describe("Its fields and its target: entity_id (one or a list), area_id, floor_id, device_id or label_id"),
  },
  annotations: ANYTHING,
  advice: "describe_service tells what the service takes.",
  async run({ domain, service_data: given = {}, ...args }, core, entities) {
    const service = withoutDomain(domain, args.service);
    const { target, fields = {}, response } = await existingService(core, domain, service);
    const service_data = target ? flattened(given, fields) : given;
    const call = await checkCall(core, domain, service, service_data);
    const targets = await resolveTargets(core, call);
    const isQuestion = response?.optional === false;
    const watched = targets.isKnown ? [...targets.entityIds, ...targets.unavailable] : call.named;

    const changes = new StateChanges(core);
    const listener = await listenToReceiver(core, entities);
    try {
      if (!isQuestion) await changes.watch(watched);
      const message = { type: "call_service", domain, service, service_data, return_response: !!response };
      const result = await awaitChange(core, core.send<Ran>(message));
      if (!result) return STILL_RUNNING;
      const responded = result.response ?? undefined;
      const confirmation = await listener.confirmationFor(result.context.id, isQuestion ? [] : targets.entityIds);
      failIfRefused(confirmation, responded);
      const states = await changes.sinceThen([...confirmation.answered, ...targets.unavailable], confirmation.silent);
      const reachedNothing = targets.isKnown && targets.entityIds.length === 0;
      const notes = [
        reachedNothing && "It reached nothing.",
        ...targets.notes,
        RUN_STEPS.test(call.action) && isEmpty(responded) && UNKNOWN_ENDING,
        states.state_as_before && AS_BEFORE,
      ];
      return answerOf(!reachedNothing, confirmation, notes, { response: responded, ...states });
    } catch (error) {
      // The call was well made, so advice on its fields would mislead.
      throw error instanceof CoreError && listener.isRefusal(error.message) ? new ToolError(error.message) : error;
    } finally {
      changes.stop();
      listener.stop();
    }
  },
});

const isEmpty = (response: unknown) => Object.keys(response ?? {}).length === 0;

function answerOf(ran: boolean, { problems, doubt, confirmed }: Confirmation, notes: unknown[], rest: JsonObject) {
  const done = ran && problems.length === 0 && !doubt;
  const note = [...new Set([...problems, doubt, ...notes])].filter(Boolean).join(" ") || undefined;
  return truncated({ done, receiver_confirmed: confirmed, ...rest, note }, SMALLER_RESPONSE);
}

/** Models nest `target` and `data` as in an automation, and put lists of ids in strings. A service's own fields stay. */
function flattened(data: JsonObject, fields: JsonObject): JsonObject {
  const entries = Object.entries(data).flatMap(([key, given]) => {
    if (key in fields || !CALL_PARTS.test(key)) return [[key, given]];
    const value = unquoted(given);
    return isJsonObject(value) ? Object.entries(flattened(value, fields)) : [[key, value]];
  });
  return Object.fromEntries(entries);
}

export const setState = homeTool({
  name: "set_state",
  title: "Set an entity's state",
  description: "Overwrites or creates a state in Home Assistant. No device is told: to operate one, use call_service.",
  input: {
    entity_id: idArgument(),
    state: textArgument(z.string().max(255)),
    attributes: objectArgument().optional().describe("Replaces all attributes. Default: they stay"),
  },
  annotations: { ...ANYTHING, idempotentHint: true, openWorldHint: false },
  advice: "Correct the state or the attributes.",
  async run({ entity_id, state, attributes }, core) {
    if (!isEntityId(entity_id)) {
      throw new ToolError(`${quote(entity_id)} is no entity id. Write it like sensor.outside_temperature.`);
    }
    const [entry] = await entriesOf(core.session, [entity_id]);
    if (entry && (entry.platform === INTEGRATION || stampOf(entry))) {
      throw new ToolError(`Nothing was done. ${entity_id} shows only what the receiver says. Use call_service.`);
    }
    const before = (await statesOf(core, [entity_id])).get(entity_id);
    const body = { state, attributes: attributes ?? before?.a };
    const written = await awaitChange(core, core.session.rest("POST", `states/${entity_id}`, body, core.limits));
    return written ? { created: !before, ...(await describeState(core, entity_id)) } : STILL_RUNNING;
  },
});

export const fireEvent = homeTool({
  name: "fire_event",
  title: "Fire an event",
  description: "Fires an event on Home Assistant's bus, which may start automations.",
  input: { event_type: textArgument(z.string().min(1).max(64)), event_data: objectArgument().optional() },
  annotations: ANYTHING,
  advice: "Correct the event and try again.",
  async run(event, core) {
    const fired = await awaitChange(core, core.send({ type: "fire_event", ...event }));
    return fired ? { done: true, event_type: event.event_type } : STILL_RUNNING;
  },
});

const ENDED_EARLY =
  "It did not reach its end. Home Assistant does not say where it ended: at a condition that did not hold, " +
  "a wait that timed out, or a stop with an error. The steps before that have run.";
const CANCELLED = "cancel_scripts ended it. The steps before that have run.";

export const runScript = homeTool({
  name: "run_script",
  title: "Run a script",
  description:
    "Runs steps in Home Assistant's script syntax. For a response, end with " +
    '{"stop":"done","response_variable":"name"}. After 24 s it goes on running, until it ends or cancel_scripts ends it.',
  input: {
    sequence: listArgument(objectArgument()).describe(
      'Such as [{"action":"light.turn_on","target":{"entity_id":"light.hall"}},{"delay":2}]',
    ),
  },
  annotations: ANYTHING,
  advice: "Steps before the one that failed may have run. describe_service tells what a service takes.",
  async run({ sequence }, core, entities) {
    const cancelledAt = (await statesOf(core, [CANCELLED_AT])).get(CANCELLED_AT)?.s;
    const { steps, notes } = await checkScript(core, sequence);
    await tryScriptTemplates(core, sequence, stepsIn(sequence));
    const aimedAt: string[] = [];
    for (const step of steps) {
      const targets = await resolveTargets(core, step);
      if (step.isSure) aimedAt.push(...targets.entityIds);
      // Earlier steps may change what a later one finds.
      notes.push(...targets.notes.map((note) => (targets.isKnown ? `As things stood at its start: ${note}` : note)));
      if (RUN_STEPS.test(step.action)) notes.push(UNKNOWN_ENDING);
    }

    const listener = await listenToReceiver(core, entities);
    try {
      const message = { type: "execute_script", ...supervised(sequence, cancelledAt) };
      const result = await awaitChange(core, core.send<Ran>(message));
      if (!result) return { done: false, note: `${STILL_RUNNING.note} To end it, use cancel_scripts.` };
      const ending = endingOf(result.response);
      const response = ending ? undefined : (result.response ?? undefined);
      const ended = ending === "finished" || response !== undefined;
      const confirmation = await listener.confirmationFor(result.context.id, ended ? aimedAt : []);
      if (ended) failIfRefused(confirmation, response);
      return answerOf(ended, confirmation, [!ended && (ending ? CANCELLED : ENDED_EARLY), ...notes], { response });
    } finally {
      listener.stop();
    }
  },
});

export const cancelScripts = homeTool({
  name: "cancel_scripts",
  title: "Cancel scripts",
  description: "Ends all that run_script has left running, before their next step.",
  input: {},
  annotations: { ...ANYTHING, idempotentHint: true, openWorldHint: false },
  advice: "Try again.",
  async run(_, core) {
    await core.session.rest("POST", `states/${CANCELLED_AT}`, { state: new Date().toISOString() }, core.limits);
    const note = "No script of run_script takes another step. A stored script that one started needs script.turn_off.";
    return { done: true, note };
  },
});
