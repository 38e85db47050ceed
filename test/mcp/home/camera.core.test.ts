import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { sharedCore } from "../../rig/core/shared-core.ts";
import { spawnDaemon } from "../../rig/daemon.ts";
import { connectAssistant, MCP_TOKEN } from "../../rig/mcp.ts";
import { startSupervisor } from "../../rig/supervisor/supervisor.ts";
import { waitFor } from "../../rig/wait.ts";

const childrenOf = (pid: number) => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g) ?? [];

function isRunning(pid: string): boolean {
  try {
    return !/^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, "utf8"));
  } catch {
    return false;
  }
}

test("few pictures are worked on at a time, and the work ends with its call and with a killed daemon", async () => {
  const supervisor = await startSupervisor(await sharedCore());
  onTestFinished(() => supervisor.stop());
  const options = { entities: "none", mcp_token: MCP_TOKEN, mcp_home_assistant: "read" };
  const daemon = await spawnDaemon({ options, supervisor });
  onTestFinished(async () => void (await daemon.stop("SIGKILL")));
  await waitFor(() => daemon.output().includes("Connected to Home Assistant"));
  const { client } = await connectAssistant(`${daemon.url}/mcp`, { token: MCP_TOKEN });

  let held = 0;
  supervisor.faults.onRequest((request) => {
    if (request.kind !== "rest" || !request.path.includes("camera_proxy")) return;
    held += 1;
    return new Promise(() => {});
  });
  const ask = (signal?: AbortSignal) => {
    const call = { name: "get_camera_image", arguments: { entity_id: "camera.demo_camera" } };
    client.callTool(call, { signal }).catch(() => {});
  };
  const impatient = new AbortController();
  for (let number = 0; number < 10; number++) ask(impatient.signal);
  await waitFor(() => held >= 3);
  expect(childrenOf(daemon.pid)).toHaveLength(3);
  impatient.abort();
  await waitFor(() => childrenOf(daemon.pid).length === 0, { timeoutMs: 10_000 });

  held = 0;
  ask();
  await waitFor(() => held > 0);
  const children = childrenOf(daemon.pid);
  expect(children.filter(isRunning)).toHaveLength(1);
  await daemon.stop("SIGKILL");
  await waitFor(() => !children.some(isRunning), { timeoutMs: 10_000 });
});
