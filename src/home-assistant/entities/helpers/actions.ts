import type { Control } from "../../../receiver/receiver.ts";
import { COMMAND_EVENT, RESULT_EVENT, RESULT_MS } from "../common/commands.ts";
import type { Refusal } from "./refusals.ts";

/** A step that runs the others only if the template expression is true. */
function when(expression: string, steps: readonly object[]): object {
  // biome-ignore lint/suspicious/noThenProperty: it is Core's word, and a step is never awaited.
  return { if: [{ condition: "template", value_template: `{{ ${expression} }}` }], then: steps };
}

/**
 * Script steps that fail the action with the text in the variable `problem`, such that a caller's `continue_on_error`
 * still works. The obvious ways do not do that: Core swallows the error of a `stop` step, and treats a failing template
 * as a fault that ends the whole automation. So these steps provoke an error of Core's that quotes our text.
 */
const FAIL: readonly object[] = [
  { variables: { is_admin: "{{ not context.user_id }}" } },
  {
    // A template cannot tell whether the caller is an administrator. So we try an action that only administrators may
    // call, and that changes nothing when it is given no data.
    ...when("not is_admin", [{ action: "logger.set_level" }, { variables: { is_admin: true } }]),
    continue_on_error: true,
  },
  {
    // Reloading an unknown config entry fails with the entry's id as the whole message, so our text is passed as the
    // id. Only administrators may do that; others would just read "Unauthorized". For them our text is used as the name
    // of the action, which Core quotes in its error about an invalid action.
    action: "{{ 'homeassistant.reload_config_entry' if is_admin else problem }}",
    data: { entry_id: "{{ problem }}" },
  },
];

const NO_ANSWER = "AVR Bridge did not answer. The change may have been made.";

export type Action = object[];

/**
 * An action that sends a command to the daemon and does not wait for the result. A helper drops new calls while its
 * action runs, so waiting would lose the last values of a dragged slider.
 */
export function fire({ key }: Control, data: { value: string } | { step: 1 | -1 }): Action {
  return [{ event: COMMAND_EVENT, event_data: { control: key, ...data } }];
}

/**
 * Like `fire`, but fails at once for a value that the daemon is sure to refuse. `asked` is the template expression for
 * the value. It is repeated in each template rather than stored in a script variable, because Core parses those, and
 * could turn a text such as "007" into something else.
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

/** An action that returns once the receiver has confirmed the change, and otherwise fails with the daemon's message. */
export function fireAndWait({ key }: Control, value: boolean): Action {
  // The request's id includes the control and the value. All steps of one automation share a context, so with the
  // context's id alone, one step could take another's result.
  const request = "{{ request }}";
  const problem = `{{ wait.trigger.event.data.problem if wait.completed else '${NO_ANSWER}' }}`;
  return [
    { variables: { request: `{{ context.id }} ${key} ${value}` } },
    { event: COMMAND_EVENT, event_data: { control: key, value, request } },
    {
      wait_for_trigger: [{ trigger: "event", event_type: RESULT_EVENT, event_data: { request } }],
      timeout: RESULT_MS / 1000,
    },
    { variables: { problem } },
    when("problem != ''", FAIL),
  ];
}
