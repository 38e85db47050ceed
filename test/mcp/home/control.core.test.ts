import { describe, expect, onTestFinished, test } from "vitest";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { sharedCore } from "../../rig/core/shared-core.ts";
import { bytesOf, homeForSuite, LARGEST_ANSWER } from "../../rig/mcp-home.ts";
import { waitFor } from "../../rig/wait.ts";

describe.each([LATEST_CORE, OLDEST_CORE])("controlling Core %s", (version) => {
  const home = homeForSuite(() => sharedCore(version), "control", { mcpCallMs: 4000 });
  const lights = (service: string, service_data: unknown) => ({ domain: "light", service, service_data });
  const respond = (value: unknown) => [{ variables: { out: value } }, { stop: "done", response_variable: "out" }];

  test("the full list of tools is small, and its schemas are flat", async () => {
    const tools = await home.tools();
    expect(tools).toHaveLength(19);
    expect(bytesOf(tools)).toBeLessThan(20 * 1024);
    for (const { inputSchema, annotations = {} } of tools) {
      expect(Object.keys(annotations)).toHaveLength(4);
      for (const property of Object.values(inputSchema.properties ?? {})) {
        expect(property).toMatchObject({ type: expect.any(String) });
      }
    }
    const required = Object.fromEntries(tools.map(({ name, inputSchema }) => [name, inputSchema.required]));
    expect(required).toMatchObject({ wait_for_trigger: ["trigger"], run_script: ["sequence"] });
  });

  test("a service acts on one entity or many, however they are given", async () => {
    const entity_id = ["light.bed_light", "light.kitchen_lights"];
    await home.client.callService("light", "turn_off", { entity_id });
    expect(await home.call("call_service", lights("turn_on", { entity_id }))).toEqual({
      done: true,
      states: { "light.bed_light": "on", "light.kitchen_lights": "on" },
    });
    await home.call("call_service", lights("light.turn_off", JSON.stringify({ target: { entity_id: entity_id[0] } })));
    expect((await home.client.state("light.bed_light"))?.state).toBe("off");
    const target = { entity_id: JSON.stringify(entity_id) };
    await home.call("call_service", lights("turn_on", { target, data: { brightness: 7 } }));
    expect((await home.client.state("light.bed_light"))?.attributes.brightness).toBe(7);
  });

  test("a call with anything that does not exist is not made", async () => {
    const failure = (service: string, data: object) => home.failure("call_service", lights(service, data));
    const typo = /Near matches: light\.kitchen_lights/;
    expect(await failure("toggle", { entity_id: ["light.bed_light", "light.kitchen"] })).toMatch(typo);
    expect(await failure("toggle", { entity_id: "light.bed_light, light.kitchen" })).toMatch(typo);
    expect(await failure("togle", {})).toMatch(/Near matches: light\.toggle/);
    expect(await failure("toggle", { area_id: "nowhere" })).toMatch(/no area_id "nowhere"/);
    expect(await failure("toggle", { entity_id: "switch.ac" })).toMatch(/does not act on switch\.ac/);
    const scene = { domain: "scene", service: "apply", service_data: { entities: { "light.kitchen": "on" } } };
    expect(await home.failure("call_service", scene)).toMatch(typo);
    expect(home.sent("call_service")).toEqual([]);
    expect(await failure("turn_on", { entity_id: "light.bed_light", glow: 1 })).toMatch(
      /says: .*glow.*describe_service/,
    );
  });

  test("a state from before the call is not given as its result, and one that comes late is", async () => {
    const entity_id = "switch.mcp_slow";
    await home.setState(entity_id, "off");
    onTestFinished(async () => void (await home.client.rest("DELETE", `/api/states/${entity_id}`)));
    const turnOn = () =>
      home.call("call_service", { domain: "switch", service: "turn_on", service_data: { entity_id } });
    expect(await turnOn()).toEqual({ done: true, state_as_before: { [entity_id]: "off" }, note: expect.any(String) });

    const { events, stop } = await home.client.recordEvents("call_service");
    onTestFinished(stop);
    const answer = turnOn();
    await waitFor(() => events.length > 0, { intervalMs: 5 });
    await home.setState(entity_id, "on");
    expect(await answer).toEqual({ done: true, states: { [entity_id]: "on" } });
  });

  test("a password is not shown as a call's result", async () => {
    const { id } = await home.client.send<{ id: string }>({
      type: "input_text/create",
      name: "Cave",
      mode: "password",
    });
    onTestFinished(async () => void (await home.client.send({ type: "input_text/delete", input_text_id: id })));
    const service_data = { entity_id: `input_text.${id}`, value: "sesame" };
    const { states } = await home.call("call_service", { domain: "input_text", service: "set_value", service_data });
    expect(states).toEqual({ [service_data.entity_id]: "(removed)" });
  });

  test("a note is read and written as it is, and no write may hold the mark of a secret", async () => {
    const { id } = await home.client.send<{ id: string }>({ type: "input_text/create", name: "Booking code" });
    onTestFinished(async () => void (await home.client.send({ type: "input_text/delete", input_text_id: id })));
    const entity_id = `input_text.${id}`;
    const write = (value: string) => ({
      domain: "input_text",
      service: "set_value",
      service_data: { entity_id, value },
    });
    const note = "Booking code: 4711, see https://example.org/b?code=X7";
    expect((await home.call("call_service", write(note))).states).toEqual({ [entity_id]: note });
    const value = "rtsp://(removed)@cam, at five";
    for (const [tool, args] of Object.entries({
      call_service: write(value),
      set_state: { entity_id, state: "x", attributes: { links: ["/a?token=%28removed%29"] } },
      fire_event: { event_type: "mcp_test", event_data: JSON.stringify({ value }) },
      run_script: { sequence: [{ action: "input_text.set_value", data: { entity_id, value } }] },
    })) {
      expect(await home.failure(tool, args)).toMatch(/^Nothing was done.*stands for a secret/);
    }
    expect((await home.call("get_state", { entity_id })).state).toBe(note);
    expect(await home.call("render_template", { template: value })).toEqual({ result: value });
  });

  test("a call that reaches nothing says so, whatever its target", async () => {
    const { client } = home;
    const create = async (kind: string, fields = {}) => {
      const made = await client.send<Record<string, string>>({
        type: `config/${kind}_registry/create`,
        name: "Shed",
        ...fields,
      });
      const id = { [`${kind}_id`]: made[`${kind}_id`] };
      onTestFinished(async () => void (await client.send({ type: `config/${kind}_registry/delete`, ...id })));
      return id;
    };
    const floor = await create("floor");
    const area = await create("area", floor);
    const device_id = (await client.registry()).find(({ entity_id }) => entity_id === "switch.ac")?.device_id;
    await client.send({ type: "config/device_registry/update", device_id, ...area });
    await home.setState("light.mcp_away", "unavailable");
    onTestFinished(async () => void (await client.rest("DELETE", "/api/states/light.mcp_away")));

    for (const target of [area, floor, await create("label"), { device_id }, { entity_id: "light.mcp_away" }]) {
      const note = expect.stringContaining(String(Object.values(target)));
      expect(await home.call("call_service", lights("turn_on", target))).toMatchObject({ done: false, note });
      expect(await home.call("run_script", { sequence: { action: "light.turn_on", target } })).toMatchObject({ note });
    }
    expect(
      await home.call("call_service", { domain: "homeassistant", service: "toggle", service_data: floor }),
    ).toEqual({
      done: true,
      states: { "switch.ac": (await client.state("switch.ac"))?.state },
    });
    await client.callService("switch", "toggle", { entity_id: "switch.ac" });
  });

  test("a service's response comes back", async () => {
    const service_data = { entity_id: "weather.demo_weather_south", type: "daily" };
    const { response } = await home.call("call_service", { domain: "weather", service: "get_forecasts", service_data });
    expect(response[service_data.entity_id].forecast.length).toBeGreaterThan(0);
  });

  test("a state is created, and keeps its attributes unless new ones are given", async () => {
    const entity_id = "sensor.mcp_set";
    onTestFinished(async () => void (await home.client.rest("DELETE", `/api/states/${entity_id}`)));
    const first = await home.call("set_state", { entity_id, state: 21.5, attributes: '{"unit":"C"}' });
    expect(first).toMatchObject({ created: true, state: "21.5" });
    expect(await home.call("set_state", { entity_id, state: "22" })).toMatchObject({ created: false });
    expect(await home.client.state(entity_id)).toMatchObject({ state: "22", attributes: { unit: "C" } });
    expect(await home.failure("set_state", { entity_id: "../services/a/b", state: "1" })).toMatch(/no entity id/);
  });

  test("an event is fired with its data", async () => {
    const { events, stop } = await home.client.recordEvents("mcp_test");
    onTestFinished(stop);
    await home.call("fire_event", { event_type: "mcp_test", event_data: { number: 1 } });
    expect(await waitFor(() => events[0])).toMatchObject({ data: { number: 1 } });
  });

  test("a script's response comes back, without tokens, and cut if it is huge", async () => {
    const picture = "{{ state_attr('camera.demo_camera', 'entity_picture') }}";
    expect(await home.call("run_script", { sequence: JSON.stringify(respond({ picture })) })).toEqual({
      done: true,
      response: { picture: "/api/camera_proxy/camera.demo_camera?token=(removed)" },
    });
    const huge = await home.call("run_script", { sequence: respond({ numbers: "{{ range(30000) | list }}" }) });
    expect(huge).toMatchObject({ done: true, cut: expect.stringContaining("It ran") });
    expect(bytesOf(huge)).toBeLessThan(LARGEST_ANSWER);
  });

  test("a script that names a missing entity is not started, unless it makes that itself", async () => {
    const step = (action: string, entity_id: string) => ({ action, target: { entity_id } });
    const sequence = { repeat: { count: 1, sequence: [step("light.turn_on", "light.bedlight")] } };
    expect(await home.failure("run_script", { sequence })).toMatch(/Near matches: light\.bed_light/);
    expect(home.sent("execute_script")).toEqual([]);

    const create = { action: "scene.create", data: { scene_id: "mcp", snapshot_entities: ["light.bed_light"] } };
    const steps = [create, step("scene.turn_on", "scene.mcp"), step("scene.delete", "scene.mcp")];
    expect(await home.call("run_script", { sequence: steps })).toEqual({
      done: true,
      note: expect.stringContaining("does not tell what scene.turn_on reached"),
    });
  });

  test("a script that did not reach its end says so, since Core does not", async () => {
    const run = (step: object) => home.call("run_script", { sequence: [step, { stop: "Finished" }] });
    const failing = { stop: "Too late", error: true };
    for (const step of [
      failing,
      { condition: "template", value_template: "{{ false }}" },
      { wait_template: "{{ false }}", timeout: 0, continue_on_timeout: false },
    ]) {
      expect(await run(step)).toEqual({ done: false, note: expect.stringContaining("did not reach its end") });
    }
    expect(await run({ choose: { conditions: "{{ false }}", sequence: failing } })).toEqual({ done: true });
  });

  test("a script that outlasts the call is reported as still running, and does finish", async () => {
    const { events, stop } = await home.client.recordEvents("mcp_finished");
    onTestFinished(stop);
    const sequence = [{ wait_for_trigger: { trigger: "event", event_type: "mcp_go" } }, { event: "mcp_finished" }];
    expect(await home.call("run_script", { sequence })).toEqual({
      done: false,
      note: expect.stringMatching(/still running.*cancel_scripts/),
    });
    await home.client.send({ type: "fire_event", event_type: "mcp_go" });
    await waitFor(() => events.length === 1);
  });

  test("cancel_scripts ends loops, branches and waits before their next step, also after a lost connection", async () => {
    const { events, stop } = await home.client.recordEvents("mcp_step");
    onTestFinished(stop);
    onTestFinished(async () => void (await home.client.rest("DELETE", "/api/states/avr_bridge.scripts_cancelled")));
    const step = (name: string) => ({ event: "mcp_step", event_data: { name } });
    const count = (name: string) => events.filter(({ data }) => data.name === name).length;
    const loop = (name: string) => ({ repeat: { while: "{{ true }}", sequence: [step(name), { delay: 0.02 }] } });
    const connections = home.connections();
    const orphan = home.failure("run_script", { sequence: loop("orphan") });
    await waitFor(() => count("orphan"));
    home.supervisor.dropSockets();
    await orphan;
    await waitFor(() => home.connections() > connections);

    const wait = { wait_template: "{{ has_value('avr_bridge.scripts_cancelled') }}" };
    const branch = { continue_on_error: true, choose: { conditions: "{{ true }}", sequence: loop("branch") } };
    const answer = home.call("run_script", { sequence: [{ parallel: [[wait, step("late")], branch] }, step("late")] });
    await waitFor(() => count("branch"));
    expect(await home.call("cancel_scripts")).toMatchObject({ done: true });
    await home.client.send({ type: "ping" });
    const before = events.length;
    expect(await answer).toEqual({ done: false, note: expect.stringContaining("cancel_scripts ended it") });
    expect(await home.call("run_script", { sequence: [{ delay: 0.2 }, step("new")] })).toEqual({ done: true });
    await waitFor(() => count("new"));
    expect([events.length - before, count("late")]).toEqual([1, 0]);
  });

  test("an empty target is told, and one that does not exist is refused, however it is named", async () => {
    const note = expect.stringContaining("is empty");
    for (const target of [{ entity_id: [] }, { entity_id: "none" }, { area_id: [], label_id: "none" }]) {
      expect(await home.call("call_service", lights("turn_on", target))).toMatchObject({ done: false, note });
      expect(await home.call("run_script", { sequence: { action: "light.turn_on", target } })).toMatchObject({ note });
    }
    const apply = { domain: "scene", service: "apply", service_data: { entities: {} } };
    expect(await home.call("call_service", apply)).toMatchObject({ done: false, note });
    const typo = { action: "light.turn_on", entity_id: "light.nite" };
    for (const sequence of [
      { scene: "scene.movie_nite" },
      { service_template: "light.turn_on", data_template: { entity_id: "light.nite" } },
      { parallel: [[typo]] },
      { ...typo, enabled: "{{ true }}" },
      { choose: { conditions: "{{ has_value('light.nite_2') }}", sequence: typo } },
      { action: "scene.create", data: { scene_id: "mcp", snapshot_entities: ["light.nite"] } },
    ]) {
      expect(await home.failure("run_script", { sequence })).toMatch(/no entity ".*nite"/);
    }
    const sequence = { action: "light.turn_on", data: "{{ {'entity_id': 'light.nite'} }}" };
    expect((await home.call("run_script", { sequence })).note).toMatch(/does not tell what light.turn_on reached/);
    expect(await home.failure("run_script", { sequence: [{ delay: 0 }, { delay: "soon" }] })).toMatch(/Nothing.*\[1\]/);
  });

  test("a branch may be for an entity that it finds absent, and may end with a plain stop", async () => {
    const run = (conditions: string, sequence: object) =>
      home.call("run_script", { sequence: [{ choose: { conditions, sequence } }, ...respond({ went: "on" })] });
    const absent = { action: "light.turn_on", target: { entity_id: "light.tree" } };
    expect(await run("{{ has_value('light.tree') }}", absent)).toMatchObject({ done: true, response: { went: "on" } });
    expect(await run("{{ true }}", { stop: "Nothing to do" })).toEqual({ done: true });
  });

  test("a script whose connection drops is not reported as undone", async () => {
    const failure = home.failure("run_script", { sequence: [{ delay: 2 }] });
    await waitFor(() => home.sent("execute_script").length > 0);
    home.supervisor.dropSockets();
    expect(await failure).toMatch(/was lost.*may have been done/);
  });
});

describe("a script's templates", () => {
  const home = homeForSuite(() => sharedCore(LATEST_CORE), "control");

  test("one that runs out of time is refused, also if a variable makes it long", async () => {
    const pairs = "{% for a in range(size) %}{% for b in range(size) %}{% endfor %}{% endfor %}";
    const sequence = [{ variables: { size: "{{ 99999 }}" } }, { event: "mcp_pairs", event_data: { pairs } }];
    expect(await home.failure("run_script", { sequence })).toMatch(/Nothing was done.*took over 3 s/);
    expect(home.sent("execute_script")).toEqual([]);
  });

  test("one that works only within the script is run", async () => {
    const sequence = { repeat: { for_each: [0], sequence: { delay: "{{ repeat.item * 2 }}" } } };
    expect(await home.call("run_script", { sequence })).toEqual({ done: true });
  });
});
