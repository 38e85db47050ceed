import jpeg from "jpeg-js";
import { describe, expect, onTestFinished, test } from "vitest";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { sharedCore } from "../../rig/core/shared-core.ts";
import { bytesOf, homeForSuite, LARGEST_ANSWER } from "../../rig/mcp-home.ts";
import { waitFor } from "../../rig/wait.ts";

const HOME_TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+\+0[12]:00$/);

describe.each([LATEST_CORE, OLDEST_CORE])("reading Core %s", (version) => {
  const home = homeForSuite(() => sharedCore(version), "read");
  const setState = (entityId: string, state: string, attributes = {}) => {
    onTestFinished(async () => void (await home.client.rest("DELETE", `/api/states/${entityId}`).catch(() => {})));
    return home.setState(entityId, state, attributes);
  };

  test("a state is read without loading the whole home or any registry", async () => {
    expect(await home.call("get_state", { entity_id: " Light.Bed_Light" })).toMatchObject({
      entity_id: "light.bed_light",
      attributes: { friendly_name: "Bed Light" },
      last_changed: HOME_TIME,
    });
    expect(await home.read("ha://states/light.bed_light")).toMatchObject({ last_updated: HOME_TIME });
    await home.unsubscribed("subscribe_entities");
    expect(home.supervisor.commands.filter(({ type }) => /get_states|get_services|list_for/.test(type))).toEqual([]);
  });

  test("no tool can change anything", async () => {
    const tools = (await home.tools()).filter(({ annotations }) => !annotations?.readOnlyHint);
    expect(tools.map(({ name }) => name).sort()).toEqual(["set_setting", "set_zone"]);
    await expect(home.call("call_service", { domain: "light", service: "toggle" })).rejects.toThrow(/no tool/);
  });

  test.each(["get_state", "get_history", "get_logbook"])("%s names what is near a missing entity", async (tool) => {
    expect(await home.failure(tool, { entity_id: "light.bedlight" })).toMatch(/Near matches: light\.bed_light/);
    expect(home.sent("get_states")).toEqual([]);
  });

  test("an entity id cannot steer a REST path", async () => {
    for (const entity_id of ["camera.demo_camera/../../config", "../config", "camera.demo_camera?x=1", " "]) {
      for (const tool of ["get_state", "get_camera_image", "get_calendar_events", "get_history", "get_logbook"]) {
        expect(await home.failure(tool, { entity_id })).toMatch(/There is no/);
      }
    }
    expect(home.supervisor.requests.filter(({ path }) => /camera|\/config$/.test(path))).toEqual([]);
  });

  test("a camera's token is in no state, history or logbook", async () => {
    const entity_id = "camera.demo_camera";
    const token = String((await home.client.state(entity_id))?.attributes.access_token);
    await home.client.callService("logbook", "log", { name: "Cam", entity_id, message: `saw /x?token=${token}` });
    const logbook = await waitFor(async () => {
      const answer = await home.call("get_logbook", { entity_id });
      return JSON.stringify(answer).includes("saw /x") && answer;
    });
    const state = await home.call("get_state", { entity_id });
    expect(state.attributes.entity_picture).toBe(`/api/camera_proxy/${entity_id}?token=(removed)`);
    const all = [state, logbook, await home.call("get_history", { entity_id }), await home.read("ha://states")];
    const printed = await home.call("render_template", { template: `{{ states.${entity_id} }}` });
    expect(JSON.stringify([all, printed])).not.toContain(token);
  });

  const createText = async (settings: object) => {
    const { id } = await home.client.send<{ id: string }>({ type: "input_text/create", ...settings });
    onTestFinished(async () => void (await home.client.send({ type: "input_text/delete", input_text_id: id })));
    return `input_text.${id}`;
  };

  /** What an assistant hears of a call's data. The call is repeated, since nothing tells when its wait has begun. */
  async function overhear(domain: string, service: string, data: object) {
    const trigger = { trigger: "event", event_type: "call_service", event_data: { domain } };
    let heard: unknown;
    const waiting = home.call("wait_for_trigger", { trigger }).then((answer) => (heard = answer));
    await waitFor(async () => {
      await home.client.callService(domain, service, data);
      return heard;
    });
    return (await waiting).trigger.event.data.service_data;
  }

  test("the code with which someone arms the alarm is not told, but how to give one is", async () => {
    const entity_id = "alarm_control_panel.security";
    const heard = await overhear("alarm_control_panel", "alarm_disarm", { entity_id, code: "1234" });
    expect(heard).toEqual({ entity_id, code: "(removed)" });
    expect((await home.call("get_state", { entity_id })).attributes).toMatchObject({ code_format: "number" });
    const { fields } = await home.call("describe_service", { domain: "alarm_control_panel", service: "alarm_disarm" });
    expect(fields.code).toMatchObject({ description: expect.stringMatching(/code/i), selector: { text: {} } });
  });

  test.each([
    ["password", "(removed)"],
    ["text", "Door code: 4711"],
  ])("a call that sets a text in %s mode is overheard as %s", async (mode, value) => {
    const entity_id = await createText({ name: "MCP typed", mode });
    const heard = await overhear("input_text", "set_value", { entity_id, value: "Door code: 4711" });
    expect(heard).toEqual({ entity_id, value });
  });

  test("a password is in no state, history, logbook, log or error", async () => {
    const entity_id = await createText({ name: "MCP guests", mode: "password" });
    const address = "rtsp://admin:hunter2@127.0.0.1/live";
    await home.client.callService("input_text", "set_value", { entity_id, value: "hunter2" });
    await setState("sensor.mcp_stream", address, { login: { Password: "hunter2" } });
    await home.client.callService("system_log", "write", {
      message: `Cannot open ${address} with pin=hunter2`,
      logger: "mcp",
    });
    onTestFinished(() => home.client.callService("system_log", "clear"));
    await waitFor(async () => (await home.call("get_logbook", { entity_id })).total > 0);
    const answers = await Promise.all([
      ...["get_state", "get_history", "get_logbook"].map((tool) => home.call(tool, { entity_id })),
      home.call("find_entities", { text: "mcp guests" }),
      home.call("get_state", { entity_id: "sensor.mcp_stream" }),
      home.call("render_template", { template: "{{ states('sensor.mcp_stream') }}" }),
      home.failure("render_template", { template: "{{ states('sensor.mcp_stream') | float }}" }),
      home.read("ha://states"),
      home.read("ha://error_log"),
    ]);
    for (const text of answers.map((answer) => JSON.stringify(answer))) {
      expect(text).toContain("(removed)");
      expect(text).not.toContain("hunter2");
    }
    expect(await home.call("find_entities", { state: "hunter2" })).toMatchObject({ total: 0 });
  });

  test("entities are found by state and alias, and our feeds only by id", async () => {
    const find = (filters: object) => home.call("find_entities", filters);
    await setState("light.mcp_lit", "on");
    await setState("light.mcp_dark", "off");
    const lights = { domain: "light", text: "mcp" };
    expect((await find({ ...lights, state: "On" })).items).toMatchObject([{ entity_id: "light.mcp_lit" }]);
    expect(await find({ ...lights, state: "lit" })).toMatchObject({ total: 0, other_states: ["off", "on"] });

    const entity_id = await createText({ name: "MCP memo" });
    const feed = await createText({ name: "MCP memo feed", pattern: "(avr_bridge test)?.*" });
    expect((await find({ text: "mcp memo" })).items).toMatchObject([{ entity_id }]);
    expect((await find({ text: feed })).items).toMatchObject([{ entity_id: feed }]);
    await home.client.edit(entity_id, { aliases: ["Fridge door"] });
    expect((await find({ text: "fridge" })).items).toMatchObject([{ entity_id, aliases: ["Fridge door"] }]);
  });

  test("the energy of days whose states are gone comes from statistics", async () => {
    const entity_id = "sensor.mcp_meter";
    const unit = { unit_of_measurement: "kWh", unit_class: "energy" };
    const metadata = { statistic_id: entity_id, source: "recorder", name: null, has_sum: true, mean_type: 0, ...unit };
    const first = Date.parse("2025-03-01T00:00+01:00");
    const stats = Array.from({ length: 96 }, (_, hour) => ({
      start: new Date(first + hour * 3_600_000),
      sum: hour / 10,
    }));
    await home.client.send({ type: "recorder/import_statistics", metadata, stats });
    await setState(entity_id, "10");
    onTestFinished(
      async () => void (await home.client.send({ type: "recorder/clear_statistics", statistic_ids: [entity_id] })),
    );

    const history = (args: object) => home.call("get_history", { entity_id, start_time: "2025-03-02", ...args });
    await waitFor(async () => (await history({})).note?.includes("Repeat with per"));
    expect(await history({ end_time: "2025-03-02" })).toMatchObject({
      per: "hour",
      unit: "kWh",
      change: 2.4,
      total: 24,
    });
    expect(await history({ end_time: "2025-03-04", per: "day" })).toMatchObject({
      change: 4.8,
      items: [{ start: "2025-03-02T00:00:00+01:00", change: 2.4 }, { end: "2025-03-04T00:00:00+01:00" }],
    });
    expect(await home.failure("get_history", { entity_id: "light.bed_light", per: "day" })).toMatch(/state_class/);
  });

  test("a shopping list's state has its items, the open ones first", async () => {
    const flow = "/api/config/config_entries/flow";
    const { flow_id } = await home.client.rest<{ flow_id: string }>("POST", flow, { handler: "shopping_list" });
    const { result } = await home.client.rest<{ result: { entry_id: string } }>("POST", `${flow}/${flow_id}`, {});
    onTestFinished(
      async () => void (await home.client.rest("DELETE", `/api/config/config_entries/entry/${result.entry_id}`)),
    );
    const entity_id = "todo.shopping_list";
    await home.client.waitForState(entity_id, "0");
    for (const item of ["Milk", "Eggs"]) await home.client.callService("todo", "add_item", { entity_id, item });
    await home.client.callService("todo", "update_item", { entity_id, item: "Milk", status: "completed" });
    expect((await home.call("get_state", { entity_id })).items).toMatchObject([
      { summary: "Eggs", status: "needs_action" },
      { summary: "Milk", status: "completed" },
    ]);
    await setState("todo.mcp_mere_state", "3");
    expect(await home.call("get_state", { entity_id: "todo.mcp_mere_state" })).not.toHaveProperty("items");
  });

  test("the weather comes with each forecast that it has", async () => {
    const forecastOf = async (entity_id: string) => (await home.call("get_state", { entity_id })).forecast;
    const south = await forecastOf("weather.demo_weather_south");
    expect(Object.keys(south)).toEqual(["daily"]);
    expect(south.daily[0]).toMatchObject({ datetime: HOME_TIME, condition: "rainy", temperature: expect.any(Number) });
    const north = await forecastOf("weather.demo_weather_north");
    expect([north.hourly[0], north.twice_daily[0]]).toMatchObject([{ datetime: HOME_TIME }, { is_daytime: true }]);
    await home.unsubscribed("weather/subscribe_forecast");
    await setState("weather.mcp_mere_state", "sunny", { supported_features: 1 });
    expect(await forecastOf("weather.mcp_mere_state")).toEqual({ daily: null });
  });

  test("a condition may come wrapped, as from Gemini", async () => {
    const holds = '{"condition": "template", "value_template": "{{ true }}"}';
    const plain = await home.call("test_condition", { condition: holds });
    for (const json of [holds, `[${holds}, ${holds}]`, "{{ true }}"]) {
      expect(await home.call("test_condition", { condition: { json } })).toEqual(plain);
    }
  });

  test("history and logbook take local times, and give them with an offset", async () => {
    const entity_id = "switch.mcp_history";
    const start_time = new Date(Date.now() - 1000).toLocaleString("sv", { timeZone: "Europe/Amsterdam" });
    await setState(entity_id, "on", { level: 1, room: "hall" });
    await setState(entity_id, "off", { level: 2, room: "hall" });
    const { items } = await waitFor(async () => {
      const answer = await home.call("get_history", { entity_id, start_time });
      return answer.total === 2 && answer;
    });
    expect(items).toEqual([
      { time: HOME_TIME, state: "on", attributes: { level: 1, room: "hall" } },
      { time: HOME_TIME, state: "off", attributes: { level: 2 } },
    ]);
    const logbook = await home.call("get_logbook", { start_time });
    expect(logbook.items).toContainEqual(expect.objectContaining({ entity_id, state: "off", time: HOME_TIME }));
    expect(await home.call("get_history", { entity_id, end_time: start_time })).toMatchObject({ total: 0 });
    expect(await home.failure("get_history", { entity_id, start_time: "yesterday" })).toMatch(/such as .*which is now/);
    expect(await home.failure("get_logbook", { start_time: "2099-01-01" })).toMatch(/must be before/);
  });

  test("a template gives its result, its warnings or Core's error, and leaves no subscription", async () => {
    const render = (template: string) => home.call("render_template", { template });
    expect(await render("{{ [1 + 1, state_attr('light.bed_light', 'friendly_name')] }}")).toEqual({
      result: [2, "Bed Light"],
    });
    expect(await render("{{ 2 ** 60 + 1 }}")).toEqual({ result: "1152921504606846977" });
    expect(await render("{{ none }}")).toEqual({ result: null });
    expect(await render("plain")).toEqual({ result: "plain" });
    expect(await render("{{ nobody }}")).toEqual({ result: "", warnings: ["'nobody' is undefined"] });
    expect(await home.failure("render_template", { template: "{{ 1 / 0 }}" })).toMatch(/says: .*division by zero/);
    await home.unsubscribed("render_template");
    expect(await home.failure("render_template", { template: "{{ 1 +" })).toMatch(/TemplateSyntaxError/);
  });

  test("a huge attribute or template result is cut, and says so", async () => {
    await setState("sensor.mcp_huge", "1", { text: '"é'.repeat(100_000), list: Array(30_000).fill("x"), small: 1 });
    const state = await home.call("get_state", { entity_id: "sensor.mcp_huge" });
    expect(state).toMatchObject({ state: "1", attributes: { small: 1, text: expect.stringContaining("(cut:") } });
    const rendered = await home.call("render_template", { template: "{{ 'x' * 200000 }}" });
    for (const answer of [state, rendered]) {
      expect(answer.cut).toMatch(/^Cut: this is too large/);
      expect(bytesOf(JSON.stringify(answer))).toBeLessThan(LARGEST_ANSWER);
    }
  });

  test.each(["camera.demo_camera", "camera.demo_camera_png"])("the picture of %s fits", async (entity_id) => {
    const result = await home.mcp.callTool({ name: "get_camera_image", arguments: { entity_id } });
    const [image] = result.content as { data: string }[];
    expect(image).toMatchObject({ type: "image", mimeType: "image/jpeg" });
    expect(bytesOf(result)).toBeLessThan(LARGEST_ANSWER);
    expect(jpeg.decode(Buffer.from(image?.data ?? "", "base64")).width).toBeGreaterThan(400);
  });

  test("a camera that is off, or is no camera, is an error", async () => {
    const entity_id = "camera.demo_camera_without_stream";
    await home.client.callService("camera", "turn_off", { entity_id });
    onTestFinished(() => home.client.callService("camera", "turn_on", { entity_id }));
    expect(await home.failure("get_camera_image", { entity_id })).toMatch(/may be off/);
    expect(await home.failure("get_camera_image", { entity_id: "light.bed_light" })).toMatch(/no camera/);
  });

  test("a calendar gives the events of a period", async () => {
    const entity_id = "calendar.calendar_1";
    const { items } = await home.call("get_calendar_events", { entity_id });
    expect(items).toMatchObject([{ summary: "Future Event", start: HOME_TIME, end: HOME_TIME }]);
    expect((await home.call("get_state", { entity_id })).attributes.start_time).toEqual(HOME_TIME);
  });

  test("the same date twice is that whole day, also when the clocks change", async () => {
    const day = { start_time: "2026-10-25", end_time: "2026-10-25" };
    expect(await home.call("get_calendar_events", { entity_id: "calendar.calendar_1", ...day })).toMatchObject({
      start_time: "2026-10-25T00:00:00+02:00",
      end_time: "2026-10-26T00:00:00+01:00",
    });
  });

  test("places are listed, entities are found by them, and a change in a registry shows at once", async () => {
    const ids = async (filters: object) =>
      (await home.call("find_entities", filters)).items.map(({ entity_id }: { entity_id: string }) => entity_id);
    expect(await ids({ text: "light bed" })).toEqual(["light.bed_light"]);
    expect(await ids({ domain: "light", device: "bed light" })).toEqual(["light.bed_light"]);
    expect(home.sent("config/entity_registry/list_for_display")).toHaveLength(1);

    const create = async (kind: string, fields: object) => {
      const made = await home.client.send<Record<string, string>>({
        type: `config/${kind}_registry/create`,
        ...fields,
      });
      const id = { [`${kind}_id`]: made[`${kind}_id`] };
      onTestFinished(async () => void (await home.client.send({ type: `config/${kind}_registry/delete`, ...id })));
      return id;
    };
    const area = await create("area", {
      name: "Küche",
      aliases: ["Galley"],
      ...(await create("floor", { name: "Upstairs" })),
    });
    const { label_id } = await create("label", { name: "Cosy" });
    const { device_id } = (await home.client.registry()).find((each) => each.entity_id === "light.bed_light") ?? {};
    await home.client.send({ type: "config/device_registry/update", device_id, ...area, labels: [label_id] });
    await createText({ name: "MCP note" });
    await home.client.send({ type: "config/entity_registry/update", entity_id: "input_text.mcp_note", ...area });

    expect((await home.call("list_areas")).items).toEqual(
      expect.arrayContaining([
        { floor_id: "upstairs", name: "Upstairs" },
        { ...area, name: "Küche", floor: "Upstairs", aliases: ["Galley"] },
      ]),
    );
    expect(await ids({ area: "kuche" })).toEqual(["input_text.mcp_note", "light.bed_light"]);
    expect((await home.call("find_entities", { floor: "upstairs", label: "cosy" })).items).toMatchObject([
      { entity_id: "light.bed_light", area: "Küche", floor: "Upstairs", device: "Bed Light", labels: ["Cosy"] },
    ]);
    expect(await home.failure("find_entities", { floor: "upstars" })).toMatch(/Near matches: Upstairs/);
    expect(await home.failure("find_entities", { domain: "lights" })).toMatch(/The domains are: .*light,/);
    expect((await home.call("find_entities", { text: "cieling lights" })).near_matches[0]).toBe("light.ceiling_lights");
  });

  test("a service is described with its fields side by side", async () => {
    const { fields, description } = await home.call("describe_service", { domain: "light", service: "turn_on" });
    expect(description).toMatch(/turns on/i);
    expect(fields).toMatchObject({ brightness_pct: { description: expect.any(String) }, flash: {} });
    expect((await home.call("describe_service", { domain: "light" })).services).toContain("toggle");
    expect(await home.failure("describe_service", { domain: "light", service: "turnon" })).toMatch(/: light\.turn_on/);
    expect(home.sent("get_services")).toHaveLength(1);
  });

  test("a condition is tested in each form that models send", async () => {
    await setState("switch.mcp_condition", "on");
    const isOn = { condition: "state", entity_id: "switch.mcp_condition", state: "on" };
    for (const condition of [
      isOn,
      JSON.stringify(isOn),
      [isOn, isOn],
      "{{ true }}",
      { condition: "{{ true }}" },
      { or: [isOn] },
    ]) {
      expect(await home.call("test_condition", { condition })).toEqual({ result: true });
    }
    expect(await home.call("test_condition", { condition: { not: [isOn] } })).toEqual({ result: false });
    const missing = { and: [{ ...isOn, entity_id: "switch.mcp_conditon" }] };
    expect(await home.failure("test_condition", { condition: missing })).toMatch(/Near matches: switch\.mcp_condition/);
    expect(await home.failure("test_condition", { condition: { condition: "state" } })).toMatch(/Home Assistant says/);
  });

  test("the resources tell of the configuration, services, events and components", async () => {
    expect(await home.read("ha://config")).toMatchObject({ version, time_zone: "Europe/Amsterdam" });
    expect((await home.read("ha://components")).items).toContain("demo");
    expect((await home.read("ha://services")).items).toContainEqual({
      domain: "light",
      services: expect.arrayContaining(["turn_on"]),
    });
    expect((await home.read("ha://events")).items).toContainEqual(expect.objectContaining({ event: "state_changed" }));
    await expect(home.read("ha://states/light.bedlight")).rejects.toThrow(/light\.bed_light/);
  });

  test("the error log works under the Supervisor, and cuts a huge entry", async () => {
    await home.client.callService("system_log", "write", { message: "Boom ".repeat(40_000), logger: "mcp" });
    onTestFinished(() => home.client.callService("system_log", "clear"));
    const log = await home.read("ha://error_log");
    const entry = { name: "mcp", level: "ERROR", time: HOME_TIME, cut: expect.any(String) };
    expect(log.items).toContainEqual(expect.objectContaining(entry));
    expect(bytesOf(log)).toBeLessThan(LARGEST_ANSWER);
  });
});
