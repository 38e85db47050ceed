/** A step that runs the others only if the template expression is true. */
export function when(expression: string, steps: readonly object[]): object {
  // biome-ignore lint/suspicious/noThenProperty: it is Core's word, and a step is never awaited.
  return { if: [{ condition: "template", value_template: `{{ ${expression} }}` }], then: steps };
}

/**
 * Steps that fail their action with the text in the variable `problem`, in a way that `continue_on_error` gets past.
 * Core swallows `stop` with an error, and takes a failing template for a fault that must end the whole automation.
 */
export const FAIL: readonly object[] = [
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
