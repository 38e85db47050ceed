import { spawnSync } from "node:child_process";
import { readdirSync, readlinkSync } from "node:fs";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, onTestFinished, test } from "vitest";
import { connectClient } from "../rig/core/client.ts";
import { sharedCore } from "../rig/core/shared-core.ts";
import { connectAssistant, ERAS, type Era } from "../rig/mcp.ts";
import { projectPath } from "../rig/paths.ts";
import { freePort, waitFor } from "../rig/wait.ts";

const STDIO = [projectPath("dist/avr-bridge.js"), "stdio"];

async function variables(changes = {}) {
  const { url, token } = await sharedCore();
  return { HA_BASE_URL: url, HA_ACCESS_TOKEN: token, ...changes };
}

async function start({ era = "modern" as Era, flags = [] as string[], env = {} } = {}) {
  const command = { command: process.execPath, args: [...STDIO, ...flags], env: await variables(env) };
  const transport = new StdioClientTransport({ ...command, stderr: "ignore" });
  return { transport, ...(await connectAssistant(transport, { era })) };
}

const runToEnd = (env: NodeJS.ProcessEnv, flags: string[] = [], input = "") =>
  spawnSync(process.execPath, [...STDIO, ...flags], { env, input, encoding: "utf8", timeout: 20_000 });

test.each(ERAS)("a %s client can call at once, and is told of changes", async (era) => {
  const assistant = await start({ era });
  const uri = "ha://states/light.bed_light";
  expect(await assistant.read(uri)).toMatchObject({ entity_id: "light.bed_light" });
  expect(await assistant.tools()).toHaveLength(16);

  expect((await assistant.client.callTool({ name: "list_areas", arguments: null as never })).isError).toBeFalsy();

  await (era === "modern" ? assistant.listen(uri) : assistant.client.subscribeResource({ uri }));
  const owner = await connectClient(await sharedCore());
  onTestFinished(() => owner.close());
  await owner.callService("light", "toggle", { entity_id: "light.bed_light" });
  expect(await waitFor(() => assistant.updates[0])).toBe(uri);
});

test("the read level has no tool that changes anything, and the built program scales a picture", async () => {
  const { tools, client } = await start({ flags: ["--mcp-home-assistant", "read"] });
  expect((await tools()).map(({ annotations }) => annotations?.readOnlyHint)).toEqual(Array(11).fill(true));
  const picture = await client.callTool({
    name: "get_camera_image",
    arguments: { entity_id: "camera.demo_camera_png" },
  });
  expect(picture.content).toMatchObject([{ type: "image", mimeType: "image/jpeg" }]);
});

test("listening to too many entities is refused", async () => {
  const { listen } = await start();
  const uris = Array.from({ length: 5000 }, (_, number) => `ha://states/light.number_${number}`);
  await expect(listen(...uris)).rejects.toThrow(/At most 500/);
});

test("its only lasting socket is the one to Home Assistant", async () => {
  const { transport, read } = await start();
  await read("ha://config");
  const folder = `/proc/${transport.pid}/fd`;
  const files = readdirSync(folder).filter((descriptor) => Number(descriptor) > 2);
  expect(files.filter((file) => readlinkSync(`${folder}/${file}`).startsWith("socket:"))).toHaveLength(1);
});

test("a wrong address or token is told to the model", async () => {
  const away = await start({ env: { HA_BASE_URL: `http://127.0.0.1:${await freePort()}` } });
  expect(await away.failure("get_state", { entity_id: "sun.sun" })).toMatch(/cannot be reached.*ECONNREFUSED/);
  const refused = await start({ env: { HA_ACCESS_TOKEN: "wrong" } });
  expect(await refused.failure("get_state", { entity_id: "sun.sun" })).toMatch(/refused our token.*HA_ACCESS_TOKEN/);
});

test("it ends when its input closes, and logs only to stderr", async () => {
  const { status, stdout, stderr } = runToEnd(await variables(), ["--log-level", "trace"], '{"no":"message"}\n');
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
  expect(stderr).toMatch(/WARN/);
});

test.each([
  [[], /needs HA_BASE_URL.*HA_ACCESS_TOKEN/],
  [["--mcp-home-assistant", "off"], /read or control/],
  [["--listen", "127.0.0.1:1"], /not --listen/],
])("started wrongly with %j, it says why in one line", (flags, reason) => {
  const { status, stdout, stderr } = runToEnd({}, flags);
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr.trim().split("\n")).toEqual([expect.stringMatching(reason)]);
});
