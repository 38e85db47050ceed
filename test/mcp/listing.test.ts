import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { RECEIVER_TOOLS } from "../rig/mcp.ts";
import { projectPath } from "../rig/paths.ts";
import { freePort } from "../rig/wait.ts";
import { bridgeForTest } from "./bridge.ts";

/** The lists need no answer from Core. */
async function assistantAt(mcp_home_assistant: string) {
  const homeAssistant = { kind: "direct", url: `http://127.0.0.1:${await freePort()}`, token: "none" } as const;
  return (await bridgeForTest({ options: { mcp_home_assistant }, settings: { homeAssistant } })).assistant();
}

it("has nothing of Home Assistant while that is off", async () => {
  const { client, tools } = await assistantAt("off");
  expect((await tools()).map(({ name }) => name)).toEqual(RECEIVER_TOOLS);
  expect((await client.listResources()).resources.map(({ uri }) => uri)).toEqual(["avr://state"]);
});

it("adds only tools that read at the read level", async () => {
  const tools = await (await assistantAt("read")).tools();
  const changing = tools.filter(({ annotations }) => !annotations?.readOnlyHint).map(({ name }) => name);
  expect(changing).toEqual(["set_zone", "set_setting"]);
  expect(tools.map(({ name }) => name)).toContain("get_state");
});

it("is under 20 KiB in full, with flat schemas and all four annotations", async () => {
  const tools = await (await assistantAt("control")).tools();
  expect(Buffer.byteLength(JSON.stringify(tools))).toBeLessThan(20 * 1024);
  for (const { name, inputSchema, annotations } of tools) {
    expect(Object.keys(annotations ?? {}), name).toHaveLength(4);
    expect(JSON.stringify(inputSchema), name).not.toMatch(/"(anyOf|oneOf|allOf|\$ref|null)"/);
    for (const property of Object.values(inputSchema.properties ?? {})) {
      expect(property, name).toMatchObject({ type: expect.any(String) });
    }
  }
});

it("is in docs/mcp.md, with every argument and resource", async () => {
  const { client, tools } = await assistantAt("control");
  const page = readFileSync(projectPath("docs/mcp.md"), "utf8");
  for (const { name, inputSchema } of await tools()) {
    const names = Object.keys(inputSchema.properties ?? {});
    const signature = names.map((each) => (inputSchema.required?.includes(each) ? each : `${each}?`));
    expect(page).toContain(`\`${name}(${signature.join(", ")})\``);
  }
  for (const { uri } of (await client.listResources()).resources) expect(page).toContain(`\`${uri}\``);
});
