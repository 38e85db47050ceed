import { describe, expect, test } from "vitest";
import { LATEST_CORE, OLDEST_CORE } from "../rig/core.ts";
import { sharedCore } from "../rig/fixtures.ts";
import { homeForSuite } from "../rig/mcp-home.ts";
import { waitFor } from "../rig/wait.ts";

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
    expect(JSON.stringify(answer)).not.toMatch(/token/);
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

  test.each([
    ["wait_for_trigger", "subscribe_trigger", { trigger: never }],
    ["render_template", "render_template", { template: "{{ now() }}" }],
  ])("an abandoned %s leaves no subscription", async (name, type, args) => {
    const abandon = new AbortController();
    const call = home.mcp.callTool({ name, arguments: args }, { signal: abandon.signal }).catch(() => "abandoned");
    home.supervisor.onRequest((request) => {
      if (request.kind !== "command" || request.message.type !== type) return;
      abandon.abort();
      return call;
    });
    expect(await call).toBe("abandoned");
    await home.unsubscribed(type);
  });

  test("a trigger that does more than watch, or names a missing entity, never reaches Core", async () => {
    const failure = (trigger: unknown) => home.failure("wait_for_trigger", { trigger });
    expect(await failure({ triggers: [never, { platform: "webhook", webhook_id: "x" }] })).toMatch(/not allowed/);
    expect(await failure({ trigger: "conversation", command: "hello" })).toMatch(/not allowed/);
    expect(await failure({ trigger: "state", entity_id: "light.bedlight" })).toMatch(/Near matches/);
    expect(home.sent("subscribe_trigger")).toEqual([]);
  });

  test("an endless template in a trigger or a condition does not get to freeze Core", async () => {
    const value_template = "{% for a in range(99999) %}{% for b in range(99999) %}{% endfor %}{% endfor %}";
    const failures = await Promise.all([
      home.failure("wait_for_trigger", { trigger: { trigger: "template", value_template } }),
      home.failure("test_condition", { condition: { not: [value_template] } }),
    ]);
    for (const failure of failures) expect(failure).toMatch(/maximum execution time/);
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
