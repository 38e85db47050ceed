import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, onTestFinished, test } from "vitest";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { type HomeOptions, setUpHome } from "../../rig/home.ts";
import { setUpHousehold } from "../../rig/household.ts";
import { connectAssistant, MCP_TOKEN } from "../../rig/mcp.ts";
import { projectPath } from "../../rig/paths.ts";
import { waitFor } from "../../rig/wait.ts";

const PLAYER = "media_player.avr_zone_2";
const VOLUME = "number.avr_zone_2_volume";
const SWITCH = "switch.avr_zone_2";
const OWN_MAXIMUM = /Zone 2 volume was not set to \d+: the receiver's Zone 2 settings limit it to 50\./;

const service = (action: string, service_data: object) => {
  const [domain, service] = action.split(".");
  return { domain, service, service_data };
};
const setVolume = (value: number) => service("number.set_value", { entity_id: VOLUME, value });
const volumeStep = (value: number) => ({ action: "number.set_value", target: { entity_id: VOLUME }, data: { value } });

async function setUp(mcp_home_assistant: string, options?: HomeOptions) {
  const home = await setUpHome(options);
  const { url } = await home.bridge({ mcp_token: MCP_TOKEN, mcp_home_assistant });
  await home.client.waitForState(VOLUME, "30.0");
  await home.settled();
  const { area_id } = await home.client.send<{ area_id: string }>({
    type: "config/area_registry/create",
    name: "Garden",
  });
  onTestFinished(async () => void (await home.client.send({ type: "config/area_registry/delete", area_id })));
  const { call, failure } = await connectAssistant(`${url}/mcp`, { token: MCP_TOKEN });
  return { ...home, area_id, call, failure };
}

test("a call that reaches our entities gets the receiver's outcome, and only its own", async () => {
  const zone2 = { power: true, maxVolume: 50 };
  const { client, core, simulator, area_id, call, failure } = await setUp("control", { state: { zone2 } });
  await client.edit(PLAYER, { area_id });

  const confirmed = { done: true, receiver_confirmed: { "zone2.volume": 35 }, states: { [VOLUME]: "35.0" } };
  expect(await call("call_service", setVolume(35))).toEqual(confirmed);
  expect(await call("call_service", setVolume(35))).toEqual(confirmed);
  expect(await failure("set_state", { entity_id: SWITCH, state: "off" })).toMatch(/only what the receiver says/);
  const inArea = (volume_level: number) => service("media_player.volume_set", { area_id, volume_level });
  expect(await failure("call_service", inArea(0.95))).toContain("no more than 80");
  for (const tooLoud of [setVolume(60), inArea(0.6), service("scene.apply", { entities: { [VOLUME]: "60" } })]) {
    expect(await failure("call_service", tooLoud)).toMatch(OWN_MAXIMUM);
  }
  expect(await failure("run_script", { sequence: volumeStep(60) })).toMatch(OWN_MAXIMUM);
  expect(await call("run_script", { sequence: [volumeStep(21), volumeStep(22)] })).toEqual({
    done: true,
    receiver_confirmed: { "zone2.volume": 22 },
  });

  // The owner's command is refused while our script waits.
  const failures = await client.recordEvents("avr_bridge_failed");
  const waits = await client.recordEvents("mcp_waiting");
  const wait = { wait_for_trigger: { trigger: "event", event_type: "avr_bridge_failed" } };
  const bystander = call("run_script", { sequence: [{ event: "mcp_waiting" }, wait] });
  await waitFor(() => waits.events.length > 0);
  await client.callService("number", "set_value", { entity_id: VOLUME, value: 61 });
  expect(await bystander).toEqual({ done: true });
  expect((await waitFor(() => failures.events[0])).data.value).toBe(61);

  const env = { HA_BASE_URL: core.url, HA_ACCESS_TOKEN: core.token };
  const args = [projectPath("dist/avr-bridge.js"), "stdio"];
  const apart = await connectAssistant(
    new StdioClientTransport({ command: process.execPath, args, env, stderr: "ignore" }),
  );
  expect(await apart.call("call_service", setVolume(40))).toMatchObject({
    done: false,
    note: expect.stringContaining("cannot be known"),
  });

  // The switch drops our call while it waits for the owner's.
  await client.callService("switch", "turn_off", { entity_id: SWITCH });
  simulator.faults.busy = true;
  const commands = await client.recordEvents("avr_bridge_command");
  const owners = client.callService("switch", "turn_on", { entity_id: SWITCH });
  await waitFor(() => commands.events.length > 0);
  expect(await call("call_service", service("switch.turn_on", { entity_id: SWITCH }))).toEqual({
    done: false,
    note: expect.stringContaining("passed nothing on"),
  });
  simulator.faults.busy = false;
  await owners;
});

test.each([LATEST_CORE, OLDEST_CORE])(
  "a call that reaches native entities gets the outcome too, on Core %s",
  async (version) => {
    const { running, core } = await setUpHousehold(
      { kind: "integration", version, state: { zone2: { power: true, maxVolume: 50 } } },
      { mcp_token: MCP_TOKEN, mcp_home_assistant: "control" },
    );
    const { call, failure } = await connectAssistant(`${running.url}/mcp`, { token: MCP_TOKEN });
    const confirmed = { done: true, receiver_confirmed: { "zone2.volume": 35 }, states: { [VOLUME]: "35.0" } };
    expect(await call("call_service", setVolume(35))).toEqual(confirmed);
    expect(await call("call_service", setVolume(35))).toEqual(confirmed);
    expect(await failure("set_state", { entity_id: PLAYER, state: "off" })).toMatch(/only what the receiver says/);
    for (const tooLoud of [setVolume(60), service("scene.apply", { entities: { [VOLUME]: "60" } })]) {
      const sentence = await failure("call_service", tooLoud);
      expect(sentence).toMatch(OWN_MAXIMUM);
      expect(sentence).not.toContain("describe_service");
    }
    expect(await failure("run_script", { sequence: volumeStep(60) })).toMatch(OWN_MAXIMUM);
    expect(await call("call_service", service("media_player.turn_off", { entity_id: PLAYER }))).toMatchObject({
      done: true,
      receiver_confirmed: { "zone2.power": false },
    });
    expect((await call("get_receiver")).zones).toMatchObject({ zone2: { name: "AVR Zone 2" } });

    // The action itself waits, so another process is in no doubt either.
    const env = { HA_BASE_URL: core.url, HA_ACCESS_TOKEN: core.token };
    const args = [projectPath("dist/avr-bridge.js"), "stdio"];
    const apart = await connectAssistant(
      new StdioClientTransport({ command: process.execPath, args, env, stderr: "ignore" }),
    );
    expect(await apart.call("call_service", setVolume(40))).toEqual({ done: true, states: { [VOLUME]: "40.0" } });
  },
);

test("a native player's playback, sound mode and presets are done when confirmed, and not asked for again", async () => {
  const { running } = await setUpHousehold(
    { kind: "integration", state: { main: { source: "NET" } } },
    { entities: "both_zones", mcp_token: MCP_TOKEN, mcp_home_assistant: "control" },
  );
  const { call } = await connectAssistant(`${running.url}/mcp`, { token: MCP_TOKEN });
  for (const [action, data] of [
    ["media_next_track"],
    ["media_pause"],
    ["select_sound_mode", { sound_mode: "Stereo" }],
    ["play_media", { media_content_type: "music", media_content_id: "preset:2" }],
    ["play_media", { media_content_type: "music", media_content_id: "preset:1" }],
    ["browse_media"],
  ]) {
    const asked = service(`media_player.${action}`, { entity_id: "media_player.avr_main_zone", ...data });
    const answer = await call("call_service", asked);
    expect(answer, action).toMatchObject({ done: true });
    expect(answer.note ?? "", action).not.toContain("again");
  }
});

test("get_receiver tells what the household calls a zone, also while Core does not answer", async () => {
  const { client, supervisor, area_id, call, entry } = await setUp("off");
  const zones = async () => (await call("get_receiver")).zones;
  const tells = (names: object) => expect.poll(zones).toMatchObject({ zone2: names });
  await tells({ name: "AVR Zone 2" });
  expect((await zones()).zone2).not.toHaveProperty("area");

  const device_id = (await entry("switch.ac"))?.device_id;
  await client.send({ type: "config/device_registry/update", device_id, area_id });
  const handler = (await entry(SWITCH))?.config_entry_id;
  type Form = { flow_id: string; data_schema: Field[] };
  type Field = { name: string; description?: { suggested_value: unknown }; schema?: Field[] };
  const filled = (fields: Field[]): object =>
    Object.fromEntries(
      fields.map((field) => [field.name, field.schema ? filled(field.schema) : field.description?.suggested_value]),
    );
  const form = await client.rest<Form>("POST", "/api/config/config_entries/options/flow", { handler });
  await client.rest("POST", `/api/config/config_entries/options/flow/${form.flow_id}`, {
    ...filled(form.data_schema),
    device_id,
  });
  await client.edit(PLAYER, {
    name: "Patio speakers",
    aliases: [null, "Outside"],
    new_entity_id: "media_player.patio",
  });
  const names = { name: "Patio speakers", aliases: ["Outside"], area: "Garden" };
  supervisor.commands.length = 0;
  await tells(names);
  expect(supervisor.commands.map(({ type }) => type).join()).not.toMatch(/_registry\/list/);

  supervisor.faults.blackhole = true;
  expect((await zones()).zone2).toMatchObject({ ...names, volume: 30 });
  supervisor.faults.reset();
});
