import { expect, test } from "vitest";
import { allowedConditions, allowedTriggers } from "../../../src/mcp/home/tools/automation/allow-list.ts";

const state = { trigger: "state" };

test("nested lists of watching triggers become one", () => {
  const light = { platform: "light.turned_on" };
  expect(allowedTriggers({ triggers: [state, { triggers: { triggers: [light] } }] })).toEqual([state, light]);
});

test.each([
  ...["webhook", "conversation", "mqtt", "device", "homeassistant", "knx.telegram", "zwave_js.event"].map(
    (trigger) => ({
      trigger,
    }),
  ),
  { platform: "webhook" },
  { trigger: "state", platform: "webhook" },
  { trigger: "state.webhook" },
  { trigger: "webhook.light" },
  { trigger: "{{ 'state' }}" },
  { trigger: ["state"] },
  { trigger: state },
  { triggers: [state, { triggers: [{ trigger: "webhook" }] }] },
  { triggers: [[{ trigger: "webhook" }]] },
  { triggers: [{ trigger: "webhook" }], alias: "two keys" },
  { triggers: "webhook" },
  {},
])("the trigger %j is refused", (trigger) => {
  expect(() => allowedTriggers(trigger)).toThrow(/Use state, numeric_state/);
});

test.each([
  { condition: "custom" },
  { condition: "device" },
  { condition: "not", conditions: { condition: "custom.thing" } },
  { condition: [{ condition: "custom" }] },
  { or: ["{{ true }}", { and: [{ condition: "custom" }] }] },
  { action: "light.turn_on" },
])("the condition %j is refused", (condition) => {
  expect(() => allowedConditions(condition)).toThrow(/Use state, numeric_state/);
});
