// The parts of an automation that only look: its conditions and its triggers.
import * as z from "zod";
import { listArgument, numberArgument, objectArgument } from "../../../frame/arguments.ts";
import { isJsonObject, type JsonObject } from "../../../frame/json.ts";
import { ToolError } from "../../../frame/tool.ts";
import { truncated } from "../../answers/truncate.ts";
import { homeTool } from "../../core/client.ts";
import { withOwnConnection } from "../../core/own-connection.ts";
import { existingStates, hideTypedPassword, namedEntities } from "../../core/states.ts";
import { isTemplate } from "../../core/template.ts";
import { allowedConditions, allowedTriggers, inLongForm } from "./allow-list.ts";
import { requireEndingTemplates } from "./template-check.ts";

const USUAL_WAIT_SECONDS = 20;
const LONGEST_WAIT_SECONDS = 23;

const anyList = listArgument(z.unknown());

/** An object in the schema. A list, or a bare template, is put in one under `key`. */
function oneOrMore(key: string) {
  const wrap = (value: unknown) => {
    const items = anyList.safeParse(value).data;
    if (items?.length === 1 && isJsonObject(items[0])) return items[0];
    return items?.every((item) => isJsonObject(item) || isTemplate(item)) ? { [key]: items } : value;
  };
  return z.preprocess(wrap, objectArgument());
}

export const testCondition = homeTool({
  name: "test_condition",
  title: "Test a condition",
  description: "Whether a Home Assistant automation condition holds now.",
  input: {
    condition: oneOrMore("and").describe('Such as {"condition":"state","entity_id":"light.hall","state":"on"}'),
  },
  advice: "Write the condition as in an automation.",
  async run({ condition: given }, core) {
    // Core takes this short form only as a step of a script.
    const condition = isTemplate(given.condition) ? { condition: "template", value_template: given.condition } : given;
    await existingStates(core, allowedConditions(condition).flatMap(namedEntities));
    const outcome = await withOwnConnection(core, async (own) => {
      await requireEndingTemplates(own, condition, "now");
      return own.send<JsonObject>({ type: "test_condition", condition: inLongForm(condition) });
    });
    return truncated(outcome, "Test a part at a time.");
  },
});

export const waitForTrigger = homeTool({
  name: "wait_for_trigger",
  title: "Wait for a trigger",
  description:
    "Waits until a Home Assistant automation trigger fires, and gives its data. It takes a change: for what " +
    "holds already, use test_condition. Only kinds that merely watch, such " +
    'as state, numeric_state, template, event and time. For any of several, give {"triggers":[…]}.',
  input: {
    trigger: oneOrMore("triggers").describe('Such as {"trigger":"state","entity_id":"light.hall","to":"on"}'),
    timeout: numberArgument(z.number().min(0))
      .optional()
      .describe(`Seconds. Default ${USUAL_WAIT_SECONDS}, and at most ${LONGEST_WAIT_SECONDS} are waited`),
  },
  advice: "Write the trigger as in an automation.",
  async run({ trigger, timeout = USUAL_WAIT_SECONDS }, core) {
    const triggers = allowedTriggers(trigger);
    if (triggers.length === 0) throw new ToolError("The list of triggers is empty. Give at least one.");
    const [clock] = await Promise.all([core.clock(), existingStates(core, triggers.flatMap(namedEntities))]);
    const { seconds, event } = await withOwnConnection(core, async (own) => {
      await requireEndingTemplates(own, triggers, "later");
      const seconds = Math.min(timeout, LONGEST_WAIT_SECONDS, Math.round(core.context.remainingMs() / 1000));
      const message = { type: "subscribe_trigger", trigger: triggers };
      return { seconds, event: await own.waitForEvent<{ variables: JsonObject }>(message, seconds * 1000) };
    });
    const time = clock.format(Date.now());
    if (!event) {
      const limit = seconds < timeout ? ", the longest that one call can wait" : "";
      const note = `It did not fire within ${seconds} s${limit}. Call again to wait on; a change between calls is missed.`;
      return { triggered: false, time, note };
    }
    await hideTypedPassword(core, event.variables.trigger);
    const answer = { triggered: true, time, trigger: event.variables.trigger };
    return truncated(answer, "Read the entity with get_state.");
  },
});
