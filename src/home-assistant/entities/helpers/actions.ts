import type { Control } from "../../../receiver/receiver.ts";
import { FAIL, when } from "./failure.ts";
import type { Refusal } from "./refusals.ts";

export const COMMAND_EVENT = "avr_bridge_command";
export const RESULT_EVENT = "avr_bridge_result";
export const FAILED_EVENT = "avr_bridge_failed";

/** A little longer than a busy receiver is waited for. */
const RESULT_TIMEOUT_S = 35;

export type Action = object[];

/** A helper drops calls while its action runs, so one that carries a value must not wait: a slider would stop short. */
export function fire({ key }: Control, data: { value: string } | { step: 1 | -1 }): Action {
  return [{ event: COMMAND_EVENT, event_data: { control: key, ...data } }];
}

/**
 * Like `fire`, but fails at once for a value that is sure to be refused. `asked` is the expression for the value.
 * It is never held in a variable of the script, where Core would read a text such as "007" as something else.
 */
export function checkAndFire(control: Control, asked: string, refusals: readonly Refusal[]): Action {
  const withAsked = (template: string) => `{% set asked = ${asked} %}${template}`;
  const problem = withAsked(
    `{{ ${refusals.map(({ applies, sentence }) => `${sentence} if ${applies} else `).join("")}'' }}`,
  );
  const refused = withAsked("{{ {'value': asked[:255] if asked is string else asked, 'message': problem} }}");
  return [
    { variables: { problem } },
    when("problem != ''", [{ event: COMMAND_EVENT, event_data: { control: control.key, refused } }, ...FAIL]),
    ...fire(control, { value: `{{ ${asked} }}` }),
  ];
}

/** Returns once the receiver has confirmed the change, and otherwise fails with our sentence. */
export function fireAndWait({ key }: Control, value: boolean): Action {
  // All steps of one automation share a context, so its id alone would let them take each other's result.
  const request = "{{ request }}";
  const problem = "{{ wait.trigger.event.data.problem if wait.completed else 'AVR Bridge did not answer.' }}";
  return [
    { variables: { request: `{{ context.id }} ${key} ${value}` } },
    { event: COMMAND_EVENT, event_data: { control: key, value, request } },
    {
      wait_for_trigger: [{ trigger: "event", event_type: RESULT_EVENT, event_data: { request } }],
      timeout: RESULT_TIMEOUT_S,
    },
    { variables: { problem } },
    when("problem != ''", FAIL),
  ];
}
