// The whole daemon, with a data folder that lets it down.
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { bearer, bridgeForTest, post } from "../mcp/bridge.ts";
import { call } from "../page/rig.ts";
import { projectPath } from "../rig/paths.ts";
import { temporaryDirectory } from "../rig/process.ts";
import { freePort } from "../rig/wait.ts";
import { run, start, untilHealthy } from "./programs.ts";

const assistantOf = async (url: string) => (await call(`${url}/api/assistant`)).json();

it("saves at the stop what the full disk had refused", async () => {
  const dataDir = temporaryDirectory("data").path;
  symlinkSync("/dev/full", join(dataDir, "state.json.new"));
  const setup = { options: { mcp_token: undefined }, settings: { dataDir } };
  const first = await bridgeForTest(setup);
  const { token, isTokenTemporary } = await assistantOf(first.url);
  expect(isTokenTemporary).toBe(true);
  rmSync(join(dataDir, "state.json.new"));
  await first.stop();

  expect(await assistantOf((await bridgeForTest(setup)).url)).toMatchObject({ token, isTokenTemporary: false });
});

it("does not call the owner's own token temporary on a full disk", async () => {
  const dataDir = temporaryDirectory("data").path;
  symlinkSync("/dev/full", join(dataDir, "state.json.new"));
  const { url } = await bridgeForTest({ settings: { dataDir } });
  expect((await assistantOf(url)).isTokenTemporary).toBe(false);
});

/** Root may read anything, so under root the daemon becomes nobody, who may not be let into the project's folder. */
async function startWithoutPrivileges(dataDir: string) {
  const copy = temporaryDirectory("program").path;
  for (const name of ["dist", "package.json"]) cpSync(projectPath(name), join(copy, name), { recursive: true });
  await run("chmod", ["-R", "a+rX", copy]);
  const port = await freePort();
  const daemon = start(process.execPath, [
    ...["--import", "data:text/javascript,if (process.getuid() === 0) process.setuid(65534)"],
    ...[join(copy, "dist/avr-bridge.js"), "--data-dir", dataDir, "--log-level", "error"],
    ...["--listen", `127.0.0.1:${port}`, "--host", `127.0.0.1:${await freePort()}`],
  ]);
  await untilHealthy(port);
  return { ...daemon, url: `http://127.0.0.1:${port}` };
}

it("leaves a state file that it may not read as it is, says why, and has its token back once it may", async () => {
  const dataDir = temporaryDirectory("data").path;
  const path = join(dataDir, "state.json");
  const tokens = { everything: "e".repeat(48), receiver: "r".repeat(48) };
  const content = JSON.stringify({ version: 1, tokens });
  writeFileSync(path, content, { mode: 0 });
  // The daemon could move or replace the file.
  chmodSync(dataDir, 0o777);
  const statusWith = async (url: string, token: string) =>
    (await post(`${url}/mcp`, { headers: bearer(token) })).status;

  const lockedOut = await startWithoutPrivileges(dataDir);
  const { token, isTokenTemporary } = await assistantOf(lockedOut.url);
  expect([await statusWith(lockedOut.url, token), isTokenTemporary]).toEqual([200, true]);
  expect(await lockedOut.stop()).toBe(0);
  expect(lockedOut.output()).toMatch(/^.*Cannot read .*state\.json \(EACCES\): this user may not read it.*chown.*\n$/);
  chmodSync(path, 0o644);
  expect([readdirSync(dataDir), readFileSync(path, "utf8")]).toEqual([["state.json"], content]);

  const { url } = await startWithoutPrivileges(dataDir);
  expect([await statusWith(url, tokens.everything), await statusWith(url, token)]).toEqual([200, 401]);
});
