import type { Control } from "../../../receiver/receiver.ts";
import { COMMAND_EVENT, RESULT_EVENT, RESULT_MS } from "../common/commands.ts";
import type { Refusal } from "./refusals.ts";

/** A step that runs the others only if the template expression is true. */
function when(expression: string, steps: readonly object[]): object {
  // biome-ignore lint/suspicious/noThenProperty: it is Core's word, and a step is never awaited.
  return { if: [{ condition: "template", value_template: `{{ ${expression} }}` }], then: steps };
}

/**
 * Steps that fail their action with the text in the variable `problem`, in a way that `continue_on_error` gets past.
 * Core swallows `stop` with an error, and takes a failing template for a fault that must end the whole automation.
 */
const FAIL: readonly object[] = [
  { variables: { is_admin: "{{ not context.user_id }}" } },
  {
    // A template cannot tell who is an administrator. This action changes nothing, and only they get past it.
    ...when("not is_admin", [{ action: "logger.set_level" }, { variables: { is_admin: true } }]),
    continue_on_error: true,
  },
  {
    // Core's error for an unknown entry is the id and nothing else. Other users would only read "Unauthorized",
    // so they get its error for an invalid action, which quotes the name.
    action: "{{ 'homeassistant.reload_config_entry' if is_admin else problem }}",
    data: { entry_id: "{{ problem }}" },
  },
];

const NO_ANSWER = "AVR Bridge did not answer. The change may have been made.";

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
