import { on, once } from "node:events";
import { existsSync } from "node:fs";
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { type Client, connectClient } from "../rig/core/client.ts";
import { type Core, OLDEST_CORE, startCore } from "../rig/core/core.ts";
import { sharedCore } from "../rig/core/shared-core.ts";
import { setUpHome } from "../rig/home.ts";
import { stall } from "../rig/process.ts";
import { type Supervisor, startSupervisor } from "../rig/supervisor/supervisor.ts";
import { sleep, waitFor } from "../rig/wait.ts";

let core: Core;
let client: Client;
let supervisor: Supervisor;

beforeAll(async () => {
  core = await sharedCore();
  client = await connectClient(core);
  supervisor = await startSupervisor(core);
});

afterEach(() => supervisor.faults.reset());

afterAll(async () => {
  client.close();
  await supervisor.stop();
});

function call(path: string, init: RequestInit = {}, { url, token } = supervisor): Promise<Response> {
  return fetch(url + path, { headers: { authorization: `Bearer ${token}` }, ...init });
}

/** A bare socket that has sent its token. `next` gives the next message, or "closed". */
async function dial(token = supervisor.token) {
  const socket = new WebSocket(`${supervisor.url}/core/websocket`);
  onTestFinished(() => socket.terminate());
  const messages = on(socket, "message", { close: ["close"] });
  const send = (message: object) => socket.send(JSON.stringify(message));
  const next = async (): Promise<unknown> => {
    const { done, value } = await messages.next();
    return done ? "closed" : JSON.parse(String(value[0]));
  };
  expect(await next()).toEqual({ type: "auth_required", ha_version: core.version });
  send({ type: "auth", access_token: token });
  return { socket, send, next };
}

async function authenticate() {
  const connection = await dial();
  expect(await connection.next()).toMatchObject({ type: "auth_ok" });
  return connection;
}

describe("Core", () => {
  test("runs onboarded, with demo entities", async () => {
    expect(await client.rest("GET", "/api/config")).toMatchObject({
      state: "RUNNING",
      version: core.version,
      time_zone: "Europe/Amsterdam",
    });
    expect(await client.rest("GET", "/api/onboarding").catch(() => [])).not.toContainEqual(
      expect.objectContaining({ done: false }),
    );
    expect(await client.state("light.bed_light")).toBeDefined();
    expect(await client.state("light.no_such_light")).toBeUndefined();
  });

  test("is also there in the oldest version that we support", async () => {
    const proxy = await startSupervisor(await sharedCore(OLDEST_CORE));
    onTestFinished(proxy.stop);
    expect(await (await call("/core/api/config", {}, proxy)).json()).toMatchObject({ version: OLDEST_CORE });
  });

  test("takes a configuration of its own, and leaves nothing behind", async () => {
    const own = await startCore({
      configuration: "input_boolean: !include toggles.yaml",
      files: { "toggles.yaml": "porch:" },
      timeZone: "Asia/Tokyo",
    });
    onTestFinished(own.dispose);
    const owner = await connectClient(own);
    expect(await owner.state("input_boolean.porch")).toMatchObject({ state: "off" });
    expect(await owner.send({ type: "get_config" })).toMatchObject({ time_zone: "Asia/Tokyo" });
    owner.close();

    await own.dispose();
    expect(() => process.kill(own.pid, 0)).toThrow("ESRCH");
    expect(existsSync(own.configDir)).toBe(false);
  });

  test("restarts: the proxy closes its sockets and answers 502, and the client carries on", async () => {
    const addOn = await authenticate();
    const recording = await client.recordEvents("rig_test");
    const { pid } = core;

    await core.stop();
    expect(await addOn.next()).toBe("closed");
    expect((await call("/core/api/config")).status).toBe(502);
    await expect(dial()).rejects.toThrow("502");

    await core.start();
    expect(core.pid).not.toBe(pid);
    expect((await call("/core/api/config")).status).toBe(200);
    await client.send({ type: "fire_event", event_type: "rig_test", event_data: { after: "restart" } });
    await waitFor(() => recording.events.length);
    expect(recording.events).toMatchObject([{ data: { after: "restart" } }]);
  });
});

describe("the client", () => {
  test("records changes of state, but not the state that it found", async () => {
    const light = { entity_id: "light.bed_light" };
    await client.callService("light", "turn_off", light);
    const { states, stop } = await client.recordStates(light.entity_id);
    await client.runScript([
      { action: "light.turn_on", data: light },
      { action: "light.turn_on", data: { ...light, brightness: 7 } },
      { action: "light.turn_off", data: light },
    ]);
    await client.waitForState(light.entity_id, "off");
    await waitFor(() => states.length >= 2);
    await stop();
    expect(states).toEqual(["on", "off"]);
  });

  test("fails in Core's words", async () => {
    await expect(client.callService("light", "juggle")).rejects.toThrow(/light\.juggle not found/);
    await expect(client.waitForState("light.nowhere", "on", 1000)).rejects.toThrow("to be on; it is missing");
  });

  test("removes all helpers", async () => {
    const flows = "/api/config/config_entries/flow";
    const { flow_id } = await client.rest<{ flow_id: string }>("POST", flows, { handler: "template" });
    await client.rest("POST", `${flows}/${flow_id}`, { next_step_id: "sensor" });
    await client.rest("POST", `${flows}/${flow_id}`, { name: "Rig", state: "{{ 1 }}" });
    await client.send({ type: "input_text/create", name: "Rig" });
    await client.send({ type: "config/label_registry/create", name: "Rig" });
    await client.callService("persistent_notification", "create", { message: "Rig" });
    await client.waitForState("sensor.rig", "1");

    await client.removeAllHelpers();
    expect((await client.registry()).filter(({ entity_id }) => entity_id.endsWith(".rig"))).toEqual([]);
    expect(await client.send({ type: "config/label_registry/list" })).toEqual([]);
    expect(await client.notifications()).toEqual([]);
  });
});

describe("the stand-in Supervisor", () => {
  test.each([
    [200, "/core/api/config", {}],
    [401, "/core/api/config", { headers: { authorization: "Bearer wrong" } }],
    [403, "/core/api/hassio/addons", {}],
    [403, "/core/api/hassio_auth", { method: "POST" }],
    [405, "/core/api/config", { method: "PUT" }],
  ])("answers %i to %s %j", async (status, path, init) => {
    expect((await call(path, init)).status).toBe(status);
    expect(supervisor.requests.at(-1)).toMatchObject({ kind: "rest", path });
  });

  test("tells the add-on about itself, and records discoveries", async () => {
    supervisor.selfInfo.hostname = "renamed";
    expect(await (await call("/addons/self/info")).json()).toMatchObject({ data: { hostname: "renamed" } });
    const discovery = { service: "mcp", config: { url: "http://127.0.0.1/mcp" } };
    await call("/discovery", { method: "POST", body: JSON.stringify(discovery) });
    expect(supervisor.discoveries).toEqual([discovery]);
  });

  test("drops a discovery that equals the last, and tells a starting Core only of a started add-on", async () => {
    const { relay } = supervisor;
    const urlsTold = () =>
      relay.toldToCore.filter(({ service }) => service === "other").map(({ config }) => config.url);
    for (const url of ["first", "first", "second"]) {
      await call("/discovery", { method: "POST", body: JSON.stringify({ service: "other", config: { url } }) });
    }
    expect(urlsTold()).toEqual(["first", "second"]);
    relay.addOnState = "startup";
    relay.coreStarts();
    expect(urlsTold()).toEqual([]);
    relay.addOnState = "started";
    relay.coreStarts();
    expect(urlsTold()).toEqual(["second"]);
  });

  test("acts as the Supervisor's user, and keeps its own commands from add-ons", async () => {
    const { send, next } = await authenticate();
    send({ id: 1, type: "auth/current_user" });
    expect(await next()).toMatchObject({ id: 1, result: { name: "Supervisor", is_admin: true } });
    send({ id: 2, type: "supervisor/api" });
    expect(await next()).toMatchObject({ id: 2, error: { code: "unauthorized" } });
    expect(supervisor.commands.at(-1)).toEqual({ id: 2, type: "supervisor/api" });
  });

  test("refuses a wrong token, and with authInvalid the right one", async () => {
    expect(await (await dial("wrong")).next()).toMatchObject({ type: "auth_invalid" });
    supervisor.faults.authInvalid = true;
    expect(await (await dial()).next()).toMatchObject({ type: "auth_invalid" });
  });

  test("badGateway", async () => {
    supervisor.faults.badGateway = true;
    expect((await call("/core/api/config")).status).toBe(502);
    await expect(dial()).rejects.toThrow("502");
  });

  test("closeAfterAuth", async () => {
    supervisor.faults.closeAfterAuth = true;
    expect(await (await authenticate()).next()).toBe("closed");
  });

  test("silentAuth", async () => {
    supervisor.faults.silentAuth = true;
    const { socket, next } = await dial();
    socket.close();
    expect(await next()).toBe("closed");
  });

  test("blackhole", async () => {
    const { send, next } = await authenticate();
    supervisor.faults.blackhole = true;
    send({ id: 41, type: "ping" });
    await waitFor(() => supervisor.commands.at(-1)?.id === 41);
    supervisor.faults.blackhole = false;
    send({ id: 42, type: "ping" });
    expect(await next()).toEqual({ id: 42, type: "pong" });
  });

  test("refuseCommands, set by a listener just in time", async () => {
    supervisor.faults.onRequest((request) => {
      if (request.kind === "command") supervisor.faults.refuseCommands = [request.message.type];
    });
    const { send, next } = await authenticate();
    send({ id: 1, type: "ping" });
    expect(await next()).toMatchObject({ id: 1, success: false, error: { code: "unknown_command" } });
  });

  test("dropSockets", async () => {
    const { socket } = await authenticate();
    supervisor.dropSockets();
    expect((await once(socket, "close"))[0]).toBe(1006);
  });
});

describe("a home has not settled halfway through the daemon's set-up", () => {
  const STALL_MS = 800;
  const isHelperForm = ({ body }) => body?.name !== undefined;
  const isFeed = ({ message }) => message?.type === "input_text/create";

  test.each([
    ["a REST call", isHelperForm],
    ["a command", isFeed],
  ])("while Core is slow to answer %s", async (_, isTheMoment) => {
    const home = await setUpHome();
    const [held, released] = [Promise.withResolvers(), Promise.withResolvers()];
    home.supervisor.onRequest((request) => {
      if (!isTheMoment(request)) return;
      held.resolve();
      return released.promise;
    });
    await home.bridge();
    await held.promise;
    setTimeout(released.resolve, STALL_MS);
    await home.settled();
    expect(await home.helpers()).toHaveLength(6);
  });

  test("while the daemon's process stands still", async () => {
    const home = await setUpHome();
    const daemon = await home.daemon();
    await new Promise((resolve) => home.supervisor.onRequest((request) => isHelperForm(request) && resolve(request)));
    const stalled = stall(daemon, () => sleep(STALL_MS));
    await home.settled();
    expect(await home.helpers()).toHaveLength(6);
    await stalled;
  });
});
