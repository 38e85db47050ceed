// Core reports success however a script ends, so a last step of ours responds with a mark.
import { type Fields, isFields } from "../../../frame/json.ts";

const MARK = "avr_bridge_reached_end";

export const ENDED_EARLY =
  "It did not reach its end. Home Assistant does not say where it ended: at a condition that did not hold, " +
  "a wait that timed out, a stop with an error, or a stop without a response. The steps before that have run.";

export function withMarkedEnd(sequence: Fields[]): Fields {
  const last = sequence.at(-1) ?? {};
  const endsInPlainStop = "stop" in last && !last.error && !last.response_variable;
  const steps = endsInPlainStop ? sequence.slice(0, -1) : sequence;
  return { sequence: [...steps, { stop: "end", response_variable: MARK }], variables: { [MARK]: { [MARK]: true } } };
}

export const isEndMark = (response: unknown) => isFields(response) && MARK in response;
