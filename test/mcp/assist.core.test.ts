// Home Assistant's own MCP integration as our client.
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import type { BridgeSettings } from "../../src/bridge.ts";
import { type Client, connectClient } from "../rig/core/client.ts";
import { type Core, startCore } from "../rig/core/core.ts";
import { MCP_TOKEN, RECEIVER_TOOLS } from "../rig/mcp.ts";
import { projectPath } from "../rig/paths.ts";
import { temporaryDirectory } from "../rig/process.ts";
import { type Supervisor, startSupervisor } from "../rig/supervisor/supervisor.ts";
import { freePort, waitFor } from "../rig/wait.ts";
import { bridgeForTest } from "./bridge.ts";

interface Schema {
  type?: string;
  enum?: string[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
}

const FLOWS = "/api/config/config_entries/flow";

let core: Core;
let client: Client;
let supervisor: Supervisor;

beforeAll(async () => {
  const files = ["__init__.py", "manifest.json"].map((name) => [
    `custom_components/assist_probe/${name}`,
    readFileSync(projectPath("test/rig/python/assist_probe", name), "utf8"),
  ]);
  core = await startCore({ configuration: "assist_probe:", files: Object.fromEntries(files) });
  client = await connectClient(core);
  supervisor = await startSupervisor(core);
  supervisor.selfInfo.hostname = "127.0.0.1";
});

afterAll(async () => {
  client?.close();
  await supervisor?.stop();
  await core?.dispose();
});

/** As after a reboot of the host: Core starts first, and hears nothing of an add-on that is yet to start. */
function startAddOn(settings: Partial<BridgeSettings> = {}) {
  supervisor.discoveries.length = 0;
  supervisor.relay.addOnState = "stopped";
  supervisor.relay.coreStarts();
  return bridgeForTest({
    options: { entities: "none", mcp_home_assistant: "control" },
    settings: { homeAssistant: { kind: "supervisor", url: supervisor.url, token: supervisor.token }, ...settings },
  });
}

const toldToCore = () => waitFor(() => supervisor.relay.toldToCore[0], { what: "Core to be told of the add-on" });
const sameAtEachStart = async () => ({
  dataDir: temporaryDirectory("data").path,
  listen: { host: "127.0.0.1", port: await freePort() },
});

async function probe<Response>(service: string, service_data: object): Promise<Response> {
  const call = { type: "call_service", domain: "assist_probe", service, service_data, return_response: true };
  return (await client.send<{ response: Response }>(call)).response;
}

async function finish({ flow_id }: { flow_id: string }, input: object): Promise<string> {
  const end = await client.rest<{ result: { entry_id: string } }>("POST", `${FLOWS}/${flow_id}`, input);
  expect(end).toMatchObject({ type: "create_entry", result: { state: "loaded" } });
  return end.result.entry_id;
}

/** Core puts a prefix in front of each tool's name. */
async function agentOf(api: string) {
  const { names } = await probe<{ names: string[] }>("list_tools", { api });
  return {
    names: names.map((name) => name.split("__").at(-1)),
    call: (tool: string, args: object) =>
      probe("call_tool", { api, name: names.find((name) => name.endsWith(`__${tool}`)), args }),
  };
}

it("takes the announced URL in one click, keeps that one entry after a reboot, and gets only the receiver's tools", async () => {
  const settings = await sameAtEachStart();
  const before = await startAddOn(settings);
  const first = await toldToCore();
  const entry_id = await finish(await probe("discover", first), {});
  await before.stop();

  const { simulator } = await startAddOn(settings);
  const second = await toldToCore();
  expect(supervisor.relay.toldToCore).toMatchObject([{ uuid: first.uuid, config: { url: first.config.url } }]);
  await probe("discover", second);
  expect(await client.send({ type: "config_entries/flow/progress" })).not.toContainEqual(
    expect.objectContaining({ handler: "mcp" }),
  );
  expect(await client.send({ type: "config_entries/get", domain: "mcp" })).toMatchObject([
    { entry_id, state: "loaded" },
  ]);

  const { names, call } = await agentOf("mcp-avr_bridge");
  expect(names).toEqual(RECEIVER_TOOLS);
  expect(await call("set_zone", { zone: "zone2", power: true, volume: 35 })).toMatchObject({ error: false });
  expect(simulator.state.zone2).toMatchObject({ power: true, volume: 35 });
});

it("is told of an add-on that started while Core was still away", async () => {
  supervisor.faults.badGateway = true;
  await startAddOn();
  await waitFor(() => supervisor.discoveries[0]);
  supervisor.relay.addOnState = "startup";
  supervisor.relay.coreStarts();
  supervisor.faults.badGateway = false;
  expect(await toldToCore()).toMatchObject({ service: "mcp" });
});

it("loads the full list of tools with the main token", async () => {
  const { url, assistant } = await startAddOn();
  const entryId = await finish(await client.rest("POST", FLOWS, { handler: "mcp" }), {
    url: `${url}/mcp/${MCP_TOKEN}`,
  });

  const { names, call } = await agentOf(`mcp-${entryId}`);
  expect(names).toEqual((await (await assistant()).tools()).map(({ name }) => name));
  const service_data = { entity_id: "light.bed_light" };
  expect(await call("call_service", { domain: "light", service: "turn_on", service_data })).toMatchObject({
    error: false,
  });
  await client.waitForState("light.bed_light", "on");
});

/** The paths of all that has no type, at any depth. */
function untyped({ type, anyOf, items, properties }: Schema, path: string): string[] {
  const inner = Object.entries({ ...anyOf, ...(items && { items }), ...properties }) as [string, Schema][];
  return [...(type || anyOf ? [] : [path]), ...inner.flatMap(([name, each]) => untyped(each, `${path}.${name}`))];
}

it.each([undefined, "AVR30", "AVR10", "AVR450", "SDR-35", "SA10", "SA30", "ST60", "PA720"])(
  "hands Gemini and OpenAI typed schemas, in which each part of a zone can be left alone, for the model %s",
  async (model) => {
    const homeAssistant = { kind: "direct", url: `http://127.0.0.1:${await freePort()}`, token: "none" } as const;
    const options = { mcp_home_assistant: "control", ...(!model && { host: undefined }) };
    const { url, assistant } = await bridgeForTest({ ...(model && { model }), options, settings: { homeAssistant } });
    const flow = await client.rest<{ flow_id: string }>("POST", FLOWS, { handler: "mcp" });
    const entryId = await finish(flow, { url: `${url}/mcp/${MCP_TOKEN}` });
    onTestFinished(async () => void (await client.rest("DELETE", `/api/config/config_entries/entry/${entryId}`)));
    const agents = await probe<Record<string, Record<string, Schema>>>("convert_tools", { api: `mcp-${entryId}` });

    const { tools, failure } = await assistant();
    const names = (await tools()).map(({ name }) => name);
    for (const schemas of [agents.openai ?? {}, agents.gemini ?? {}]) {
      expect(Object.keys(schemas)).toEqual(names);
      expect(Object.entries(schemas).flatMap(([name, schema]) => untyped(schema, name))).toEqual([]);
    }
    expect(agents.gemini?.call_service?.properties?.service_data?.properties).toEqual({ json: { type: "STRING" } });

    const { zone, ...parts } = agents.openai?.set_zone?.properties ?? {};
    const blankOf = (part: Schema) => (part.anyOf?.some(({ type }) => type === "null") ? null : part.enum?.[0]);
    const blanks = Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, blankOf(part)]));
    expect(Object.values(blanks).filter((blank) => blank !== undefined)).toHaveLength(6);
    expect(await failure("set_zone", { zone: "main", ...blanks })).toContain("Give at least one of");
  },
);
