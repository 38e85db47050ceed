// The tools that change things, which only the `control` level has.
import * as z from "zod";
import { CoreError } from "../../../../home-assistant/core/errors.ts";
import type { HomeAssistant } from "../../../../home-assistant/core/home-assistant.ts";
import type { Entities } from "../../../../home-assistant/entities/entities.ts";
import { quote } from "../../../../support/wording.ts";
import { listArgument, objectArgument, textArgument, unquoted } from "../../../frame/arguments.ts";
import { type Annotations, ToolError } from "../../../frame/tool.ts";
import type { Toolkit } from "../../../frame/toolkit.ts";
import { checkCall, checkScript } from "./validate.ts";
import { type Fields, isFields } from "../../../frame/json.ts";
import { fitted } from "../../answers/truncate.ts";
import { reachOf } from "./targets.ts";
import { failIfRefused, listenToReceiver, type Verdict } from "./receiver-confirmation.ts";
import { ENDED_EARLY, isEndMark, withMarkedEnd } from "./script-ending.ts";
import { existingService, nameArgument, withoutDomain } from "../../core/services.ts";
import { StateChanges } from "./state-changes.ts";
import { describeState, entityIdArgument, isEntityId, statesOf } from "../../core/states.ts";
import { homeTool, type Visit } from "../../core/client.ts";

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
async function changing<Result>({ session }: Visit, command: Promise<Result>): Promise<Result | undefined> {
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

export const callService = (homeAssistant: HomeAssistant, entities?: Entities) =>
  homeTool({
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
      const call = await checkCall(visit, domain, service, service_data);
      const reach = await reachOf(visit, call);
      const isQuestion = response?.optional === false;
      const watched = reach.isKnown ? [...reach.entityIds, ...reach.unavailable] : call.named;

      const changes = new StateChanges(visit);
      const listening = await listenToReceiver(visit, entities);
      try {
        if (!isQuestion) await changes.watch(watched);
        const message = {
          type: "call_service",
          domain,
          service,
          service_data,
          return_response: response !== undefined,
        };
        const result = await changing(visit, visit.send<Ran>(message));
        if (!result) return STILL_RUNNING;
        const responded = result.response ?? undefined;
        const verdict = await listening.verdictOn(result.context.id, reach.entityIds);
        failIfRefused(verdict, responded);
        const states = await changes.sinceThen([...verdict.answered, ...reach.unavailable], verdict.silent);
        const reachedNothing = reach.isKnown && reach.entityIds.length === 0;
        const notes = [
          reachedNothing && "It reached nothing.",
          ...reach.notes,
          RUN_STEPS.test(call.action) && isEmpty(responded) && UNKNOWN_ENDING,
          states.state_as_before && AS_BEFORE,
        ];
        return answerOf(!reachedNothing, verdict, notes, { response: responded, ...states });
      } finally {
        changes.stop();
        listening.stop();
      }
    },
  })(homeAssistant);

const isEmpty = (response: unknown) => Object.keys(response ?? {}).length === 0;

function answerOf(ran: boolean, { problems, doubt, confirmed }: Verdict, notes: unknown[], rest: Fields): Fields {
  const done = ran && problems.length === 0 && !doubt;
  const note = [...new Set([...problems, doubt, ...notes])].filter(Boolean).join(" ") || undefined;
  return fitted({ done, receiver_confirmed: confirmed, ...rest, note }, SMALLER_RESPONSE);
}

/** Models nest `target` and `data` as in an automation, and put lists of ids in strings. A service's own fields stay. */
function flattened(data: Fields, fields: Fields): Fields {
  const entries = Object.entries(data).flatMap(([key, given]) => {
    if (key in fields || !CALL_PARTS.test(key)) return [[key, given]];
    const value = unquoted(given);
    return isFields(value) ? Object.entries(flattened(value, fields)) : [[key, value]];
  });
  return Object.fromEntries(entries);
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

export const runScript = (homeAssistant: HomeAssistant, entities?: Entities) =>
  homeTool({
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
      const { steps, notes } = await checkScript(visit, sequence);
      const aimedAt: string[] = [];
      for (const step of steps) {
        const reach = await reachOf(visit, step);
        if (step.isSure) aimedAt.push(...reach.entityIds);
        // Earlier steps may change what a later one finds.
        notes.push(...reach.notes.map((note) => (reach.isKnown ? `As things stood at its start: ${note}` : note)));
        if (RUN_STEPS.test(step.action)) notes.push(UNKNOWN_ENDING);
      }

      const listening = await listenToReceiver(visit, entities);
      try {
        const result = await changing(visit, visit.send<Ran>({ type: "execute_script", ...withMarkedEnd(sequence) }));
        if (!result) return STILL_RUNNING;
        const ranAll = isEndMark(result.response);
        const response = ranAll ? undefined : (result.response ?? undefined);
        const ended = ranAll || response !== undefined;
        const verdict = await listening.verdictOn(result.context.id, ranAll ? aimedAt : []);
        if (ended) failIfRefused(verdict, response);
        return answerOf(ended, verdict, [!ended && ENDED_EARLY, ...notes], { response });
      } finally {
        listening.stop();
      }
    },
  })(homeAssistant);

/** For the daemon, which knows what became of a call to its own entities. */
export function controlToolkit(homeAssistant: HomeAssistant, entities: Entities | undefined): Toolkit {
  const tools = [
    callService(homeAssistant, entities),
    setState(homeAssistant),
    fireEvent(homeAssistant),
    runScript(homeAssistant, entities),
  ];
  return { tools: () => tools, resources: () => [], watch: () => undefined };
}
