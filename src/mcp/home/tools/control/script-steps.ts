// Core can neither stop a script of `execute_script` nor tell how it ended, so steps of ours are put among the caller's.
import { literal } from "../../../../home-assistant/entities/helpers/jinja.ts";
import { asList, isJsonObject, type JsonObject } from "../../../frame/json.ts";

/** A script ends once this state has changed. Core holds it, so that also works for a script from before our restart. */
export const CANCELLED_AT = "avr_bridge.scripts_cancelled";

const SEQUENCES = ["sequence", "then", "else", "default"];
const INNER_STEPS = [...SEQUENCES, "choose", "parallel", "repeat"];

/** In the order in which they are written. The options of `choose` and the body of `repeat` count as steps. */
export function stepsIn(steps: unknown): JsonObject[] {
  if (Array.isArray(steps)) return steps.flatMap(stepsIn);
  if (!isJsonObject(steps) || steps.enabled === false) return [];
  return [steps, ...INNER_STEPS.flatMap((key) => stepsIn(steps[key]))];
}

/** The arguments of `execute_script`. `cancelledAt` is the present state of `CANCELLED_AT`. */
export function supervised(sequence: JsonObject[], cancelledAt = "unknown"): JsonObject {
  const guard = {
    if: `{{ states('${CANCELLED_AT}') != ${literal(cancelledAt)} }}`,
    // biome-ignore lint/suspicious/noThenProperty: Core's script syntax
    then: { stop: "cancelled", response_variable: "avr_bridge_cancelled" },
  };
  const guarded = (steps: unknown) => asList(steps).flatMap((step) => [guard, rewritten(step)]);
  const rewritten = (step: unknown): unknown => {
    // A branch of `parallel` may be a bare list.
    if (!isJsonObject(step)) return Array.isArray(step) ? guarded(step) : step;
    const copy: JsonObject =
      "stop" in step && !step.error ? { response_variable: "avr_bridge_finished", ...step } : { ...step };
    for (const key of INNER_STEPS.filter((key) => key in step)) {
      const inner = step[key];
      if (SEQUENCES.includes(key)) copy[key] = guarded(inner);
      else copy[key] = Array.isArray(inner) ? inner.map(rewritten) : rewritten(inner);
    }
    return copy;
  };
  const marks = ["finished", "cancelled"].map((ending) => [`avr_bridge_${ending}`, { avr_bridge_ending: ending }]);
  return { sequence: guarded([...sequence, { stop: "end" }]), variables: Object.fromEntries(marks) };
}

/** Undefined if the response is the script's own, or if there is none. */
export const endingOf = (response: unknown) => (isJsonObject(response) ? response.avr_bridge_ending : undefined);
