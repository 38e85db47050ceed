import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { parseOptions, readOptions } from "../../src/options/settings.ts";
import type { PageState } from "../../src/page/server/api.ts";
import { allControls } from "../../src/receiver/controls/table.ts";
import { bridgeForTest } from "../mcp/bridge.ts";
import { MCP_TOKEN } from "../rig/mcp.ts";
import { projectPath } from "../rig/paths.ts";
import { temporaryDirectory } from "../rig/process.ts";
import { freePort, waitFor } from "../rig/wait.ts";
import { call, listen } from "./rig.ts";

const stateOf = async (url: string): Promise<PageState> => (await call(`${url}/api/state`)).json().state;
const controlsOf = ({ connection, zones, groups }: PageState) => [
  connection,
  ...zones.flatMap(({ power, controls }) => [power, ...controls]),
  ...groups.flatMap(({ controls }) => controls),
];

describe("the page's files", () => {
  const read = (name: string) => readFileSync(projectPath("dist/page", name));

  it("weigh under 100 KiB together", () => {
    expect(Buffer.concat(readdirSync(projectPath("dist/page")).map(read)).length).toBeLessThan(100 * 1024);
  });

  it("have the icon of every control", () => {
    const script = String(read("page.js"));
    expect(allControls().filter(({ icon }) => !script.includes(`"${icon}":`))).toEqual([]);
  });

  it("take nothing but types from the daemon", () => {
    const sources = readdirSync(projectPath("src/page/browser")).filter((name) => name.endsWith(".ts"));
    const text = sources.map((name) => readFileSync(projectPath("src/page/browser", name), "utf8")).join("\n");
    expect(text.match(/^import (?!type )[^;]*from "\.\.\/.*/gm)).toBeNull();
  });
});

describe("the state", () => {
  it("offers the receiver's own names as a list of sources that the options take, with the owner's names kept", async () => {
    const inputNames = { BD: '"A": #1' };
    const sources = [{ input: "BD" }, { input: "FM", name: "Radio" }];
    const { url } = await bridgeForTest({ state: { inputNames }, options: { sources } });
    const pasted = parseOptions(parse((await stateOf(url)).suggestedSources));
    expect(pasted.sources.slice(0, 2)).toEqual([{ input: "BD", name: inputNames.BD }, sources[1]]);
    const named = await bridgeForTest({ state: { inputNames }, options: { sources: pasted.sources } });
    expect((await stateOf(named.url)).suggestedSources).toBeUndefined();
  });

  it("has every control that has a value, once", async () => {
    const { url, receiver } = await bridgeForTest({ state: { zone2: { power: true } } });
    // The stream's rows repeat those of what is playing, and the input's name shows in the sources.
    const valued = receiver.controls.filter(
      ({ key }) => receiver.value(key) !== undefined && !/^(stream|input)\./.test(key),
    );
    const shown = controlsOf(await stateOf(url)).map(({ key, value }) => [key, value]);
    expect(shown.sort()).toEqual(valued.map(({ key }) => [key, receiver.value(key)]).sort());
  });

  it("has no value of a receiver that has gone, and says what to do", async () => {
    const { url, simulator } = await bridgeForTest();
    await simulator.stop();
    await waitFor(async () => (await stateOf(url)).receiver.kind === "refused");
    const state = await stateOf(url);
    expect(state.receiver).toMatchObject({ tone: "error", cure: expect.stringContaining("Control to IP") });
    const alive = controlsOf(state).filter(({ value, usable }) => value !== null || usable);
    expect(alive.map(({ key }) => key)).toEqual(["connection"]);
  });
});

describe("a command", () => {
  it("is answered with its outcome and the state after it", async () => {
    const { url, simulator } = await bridgeForTest();
    const send = async (key: string, body: object) => (await call(`${url}/api/controls/${key}`, { body })).json();

    const { outcome, state } = await send("main.volume", { step: 1 });
    expect([outcome, simulator.state.main.volume]).toEqual(["confirmed", 41]);
    expect(controlsOf(state)).toContainEqual(expect.objectContaining({ key: "main.volume", value: 41 }));
    expect(await send("main.volume", { value: 81 })).toMatchObject({
      outcome: "failed",
      message: expect.stringContaining("max_volume"),
    });
    expect(await send("no.such", { value: 1 })).toMatchObject({ outcome: "failed" });

    simulator.faults.busy = true;
    const first = send("main.volume", { value: 50 });
    await waitFor(async () => (await stateOf(url)).receiver.kind === "busy");
    const second = send("main.volume", { value: 51 });
    expect((await first).outcome).toBe("replaced");
    simulator.faults.busy = false;
    expect((await second).outcome).toBe("confirmed");
  });

  it.each(["{", "null", "{}", '{"value":null}', '{"step":2}', '{"value":1,"step":1}'])(
    "is refused as %s",
    async (body) => {
      const { url } = await bridgeForTest();
      const headers = { "content-type": "application/json" };
      for (const path of ["controls/main.volume", "receiver"]) {
        expect((await call(`${url}/api/${path}`, { headers, body })).status).toBe(400);
      }
    },
  );
});

it("an unusable host option is not replaced by a receiver that was chosen before, or is chosen now", async () => {
  const dataDir = temporaryDirectory("data").path;
  const before = await bridgeForTest({ options: { host: undefined }, settings: { dataDir } });
  const body = { address: `${before.simulator.host}:${before.simulator.websocketPort}` };
  expect((await call(`${before.url}/api/receiver`, { body })).json().outcome).toBe("confirmed");
  await before.stop();

  const settings = { ...readOptions({ host: "Living room" }), dataDir };
  const { url, receiver } = await bridgeForTest({ connected: false, settings });
  expect((await call(`${url}/api/receiver`, { body })).json().message).toContain("Correct or remove it");
  expect(receiver.address).toBeUndefined();
  expect((await call(`${url}/api/setup`)).json().location.origin).toBe("option");
  expect(await stateOf(url)).toMatchObject({
    receiver: { cure: "Correct the host option." },
    optionFaults: [{ meanwhile: "No receiver is used for now." }],
  });
});

it("a poll_interval just above 0 still lets the receiver be read in full", async () => {
  const { url } = await bridgeForTest({ options: { poll_interval: 1e-9 } });
  expect((await stateOf(url)).groups.map(({ title }) => title)).toContain("Sound");
});

describe("the diagnostics", () => {
  it("have the versions, the options, the counters and the frames", async () => {
    const { url, receiver } = await bridgeForTest();
    await receiver.set("zone2.power", true);
    const { headers, json } = await call(`${url}/api/diagnostics`);
    expect(headers["content-disposition"]).toMatch(/^attachment/);
    expect(json()).toMatchObject({
      versions: { node: process.versions.node },
      options: { host: { kind: "IP address" }, mcp_token: "set", max_volume: 80 },
      receiver: { counters: { commands: 1, failures: 0 }, frames: expect.arrayContaining([expect.anything()]) },
    });
  });

  it("have no token and no address, even when every link fails, and nor have the state and the stream", async () => {
    const homeAssistant = {
      kind: "direct",
      url: `http://127.0.0.5:${await freePort()}`,
      token: "cores-token",
    } as const;
    const { url, simulator } = await bridgeForTest({ host: "127.0.0.4", settings: { homeAssistant } });
    const { updates } = await listen(url);
    const read = () =>
      Promise.all(["diagnostics", "state?after=0"].map(async (path) => (await call(`${url}/api/${path}`)).body));
    const working = await read();
    await simulator.stop();
    await waitFor(() =>
      updates.some(({ state }) => state?.receiver.tone === "error" && state.homeAssistant.tone === "error"),
    );

    const everything = JSON.stringify([working, await read(), updates]);
    for (const secret of ["127.0.0", MCP_TOKEN, homeAssistant.token]) expect(everything).not.toContain(secret);
  });
});
