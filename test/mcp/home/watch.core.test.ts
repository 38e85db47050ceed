import { describe, expect, test } from "vitest";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { sharedCore } from "../../rig/core/shared-core.ts";
import { homeForSuite } from "../../rig/mcp-home.ts";
import { waitFor } from "../../rig/wait.ts";

const ENDLESS = "{% for a in range(99999) %}{% for b in range(99999) %}{% endfor %}{% endfor %}";

describe.each([LATEST_CORE, OLDEST_CORE])("watching Core %s", (version) => {
  const home = homeForSuite(() => sharedCore(version), "read");
  const never = { trigger: "event", event_type: "mcp_never" };
  const subscribed = (type: string, count = 1) => waitFor(() => home.sent(type).length >= count);

  /** Core does not say when a trigger is armed, so `change` is repeated until the wait has ended. */
  async function waitWhile(trigger: unknown, change: () => Promise<unknown>) {
    let ended = false;
    const answer = home.call("wait_for_trigger", { trigger, timeout: "10" }).finally(() => {
      ended = true;
    });
    await waitFor(() => change().then(() => ended));
    return answer;
  }

  test("a trigger's data comes back without tokens", async () => {
    const entity_id = "camera.demo_camera";
    const answer = await waitWhile([never, { platform: "state", entity_id, to: "streaming" }], async () => {
      await home.client.callService("camera", "turn_off", { entity_id });
      await home.client.callService("camera", "turn_on", { entity_id });
    });
    expect(answer).toMatchObject({ triggered: true, trigger: { idx: "1", to_state: { state: "streaming" } } });
    expect(answer.trigger.to_state.attributes.access_token).toBe("(removed)");
    expect(JSON.stringify(answer)).not.toMatch(/[0-9a-f]{64}/);
    await home.unsubscribed("subscribe_trigger");
  });

  test("an event's data comes back", async () => {
    const answer = await waitWhile({ trigger: "event", event_type: "mcp_ring" }, () =>
      home.client.send({ type: "fire_event", event_type: "mcp_ring", event_data: { door: "front" } }),
    );
    expect(answer.trigger.event.data).toEqual({ door: "front" });
  });

  test("a wait that runs out says so, and leaves no subscription", async () => {
    expect(await home.call("wait_for_trigger", { trigger: never, timeout: 0.1 })).toMatchObject({ triggered: false });
    await home.unsubscribed("subscribe_trigger");
  });

  test("an abandoned wait leaves no listener in Core", async () => {
    const isListening = async () => JSON.stringify(await home.read("ha://events")).includes("mcp_abandoned");
    const abandon = new AbortController();
    const wait = {
      name: "wait_for_trigger",
      arguments: { trigger: { trigger: "event", event_type: "mcp_abandoned" } },
    };
    const call = home.mcp.callTool(wait, { signal: abandon.signal }).catch(() => "abandoned");
    await waitFor(isListening);
    abandon.abort();
    expect(await call).toBe("abandoned");
    await waitFor(async () => !(await isListening()));
  });

  test("a trigger that does more than watch, or names a missing entity, never reaches Core", async () => {
    const failure = (trigger: unknown) => home.failure("wait_for_trigger", { trigger });
    expect(await failure({ triggers: [never, { platform: "webhook", webhook_id: "x" }] })).toMatch(/not allowed/);
    expect(await failure({ trigger: "conversation", command: "hello" })).toMatch(/not allowed/);
    expect(await failure({ trigger: "state", entity_id: "light.bedlight" })).toMatch(/Near matches/);
    expect(home.sent("subscribe_trigger")).toEqual([]);
  });

  test("an endless template in a condition is tried with its own variables, and does not get to freeze Core", async () => {
    const value_template = `{% set x = state.state %}{% if state.domain == 'sun' %}${ENDLESS}{% endif %}1`;
    const numeric = { condition: "numeric_state", entity_id: "light.bed_light, sun.sun", value_template, above: 0 };
    expect(await home.failure("test_condition", { condition: { not: [numeric] } })).toMatch(/maximum execution time/);
    expect(home.sent("test_condition")).toEqual([]);
  });

  test("a template with loops is not sent if its trial fails, or if it is rendered later", async () => {
    const entity_id = "light.bed_light";
    const failing = `{{ nothing.there }}${ENDLESS}`;
    const byRegistryId = { entity_id: "0".repeat(32), value_template: `{% if state.domain %}${ENDLESS}{% endif %}` };
    for (const condition of [
      failing,
      { or: [{ condition: [failing] }] },
      { condition: "state", entity_id, state: "on", for: { seconds: failing } },
      { condition: "state", entity_id, state: "on", enabled: failing },
      { condition: "numeric_state", above: 0, ...byRegistryId },
    ]) {
      expect(await home.failure("test_condition", { condition })).toMatch(/not shown to end/);
    }
    const dormant = `{% if trigger is defined or is_state('sun.sun', 'gone') %}${ENDLESS}{% endif %}1`;
    for (const trigger of [
      { trigger: "template", value_template: dormant },
      { trigger: "numeric_state", entity_id, above: 0, value_template: dormant },
      { trigger: "state", entity_id, for: dormant },
      { ...never, variables: { x: [dormant] } },
      { ...never, variables: { x: "{% set all = [1] * 99999999 %}{% for a in all if trigger %}{% endfor %}" } },
      { ...never, variables: { x: "{% for a in 'x' * 99999999 if trigger %}{% endfor %}" } },
      { ...never, event_data: { [dormant]: 1 } },
      { ...never, variables: { x: "{% for a in range(99999) if trigger %}{{ range(99999) | sum }}{% endfor %}" } },
      { ...never, variables: { x: "{%- macro m(n) %}{{ m(n - 1) ~ m(n - 1) if n }}{% endmacro %}" } },
    ]) {
      expect(await home.failure("wait_for_trigger", { trigger })).toMatch(/not shown to end/);
    }
    expect([...home.sent("test_condition"), ...home.sent("subscribe_trigger")]).toEqual([]);
  });

  test("everyday templates pass, also those that fail for now", async () => {
    const entity_id = "light.bed_light";
    const loops = "{% for a in range(2) %}{% for b in state.domain %}1{% endfor %}{% endfor %}";
    const condition = { condition: "numeric_state", entity_id, value_template: loops, above: 0 };
    expect(await home.call("test_condition", { condition })).toMatchObject({ result: true });
    const trigger = [
      { trigger: "numeric_state", entity_id, value_template: "{{ state.attributes.range * 2 }}", above: 0 },
      { trigger: "state", entity_id, to: "never", for: "{{ trigger.to_state.attributes.delay }}" },
      { trigger: "template", value_template: "{% for s in states.light if s.state == 'x' %}true{% endfor %}" },
      {
        ...never,
        variables: { x: "{% set old = 10 * 60 %}{% for s in states if s.attributes['a'] * 2 > old %}{% endfor %}" },
      },
    ];
    expect(await home.call("wait_for_trigger", { trigger, timeout: 0 })).toMatchObject({ triggered: false });
  });

  test("what Core cannot read, send or keep up with is told in words, and the entities' connection stays", async () => {
    const connections = home.connections();
    const failure = (template: string) => home.failure("render_template", { template });
    expect(await failure("hi \ud83d")).toMatch(/"template" has half of a character/);
    expect(await failure("{{ '\\ud83d' }}")).toMatch(/cannot send the result/);
    expect(await failure("{% for a in range(5000) %}{{ nothing }}{% endfor %}")).toMatch(/too many warnings/);

    const negated = (length: number) => Array.from({ length }).reduce((inner) => ({ not: [inner] }), "{{ true }}");
    expect(await home.failure("test_condition", { condition: negated(1100) })).toMatch(/nested too deeply/);
    expect(await home.call("test_condition", { condition: negated(32) })).toMatchObject({ result: true });
    expect(home.connections()).toBe(connections);
  });

  test("short forms keep their meaning at any depth, and a mistake far within is told", async () => {
    const within = (innermost: unknown) => ({
      condition: Array.from({ length: 12 }).reduce(
        (inner) => ({ or: { not: { alias: "a", condition: [{ and: inner }] } }, alias: "b" }),
        innermost,
      ),
    });
    expect(await home.call("test_condition", within("{{ true }}"))).toMatchObject({ result: true });
    expect(await home.call("test_condition", within({ or: ["{{ false }}", "{{ 0 }}"] }))).toMatchObject({
      result: false,
    });
    expect(await home.failure("test_condition", within({ condition: "state" }))).toMatch(/Home Assistant says/);
  });

  test("a template that needs the condition's variables is still tested", async () => {
    const value_template = "{{ state.state | length }}";
    const condition = { condition: "numeric_state", entity_id: "light.bed_light", value_template, above: 0 };
    expect(await home.call("test_condition", { condition })).toMatchObject({ result: true });
  });

  test("a period that is being read fails at once when the connection drops", async () => {
    const connections = home.connections();
    home.supervisor.onRequest((request) => {
      if (request.kind === "command" && request.message.type === "logbook/get_events") home.supervisor.dropSockets();
    });
    expect(await home.failure("get_logbook")).toMatch(/connection to Home Assistant was lost/);
    await waitFor(() => home.connections() > connections);
  });

  test("calls fail at once while Home Assistant is away, and caches do not outlive the connection", async () => {
    await home.call("describe_service", { domain: "light" });
    const connections = home.connections();
    const waiting = home.failure("wait_for_trigger", { trigger: never });
    await subscribed("subscribe_trigger");
    const since = performance.now();
    home.supervisor.faults.badGateway = true;
    home.supervisor.dropSockets();
    expect(await waiting).toMatch(/connection to Home Assistant was lost/);
    expect(await home.failure("get_state", { entity_id: "light.bed_light" })).toMatch(/Home Assistant.*try again/);
    await expect(home.read("ha://states")).rejects.toThrow(/try again/);
    expect(performance.now() - since).toBeLessThan(3000);

    home.supervisor.faults.reset();
    await waitFor(() => home.connections() > connections);
    await home.call("describe_service", { domain: "light" });
    expect(home.sent("get_services")).toHaveLength(2);
  });

  test("a listener is told of its entity's changes, also after an outage, until it leaves", async () => {
    const uri = "ha://states/light.office_rgbw_lights";
    const toggle = () => home.client.callService("light", "toggle", { entity_id: "light.office_rgbw_lights" });
    const listening = await home.listen(uri);
    await toggle();
    await waitFor(() => home.updates.length === 1);

    home.supervisor.commands.length = 0;
    home.supervisor.dropSockets();
    await waitFor(() => home.updates.length === 2);
    await toggle();
    await waitFor(() => home.updates.length === 3);
    expect(new Set(home.updates)).toEqual(new Set([uri]));
    await listening.close();
    await home.unsubscribed("subscribe_entities");
  });
});
