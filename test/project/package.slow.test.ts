import { existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { projectPath } from "../rig/paths.ts";
import { freePort } from "../rig/wait.ts";
import { startSimulator } from "../simulator/index.ts";
import { shellExample } from "./manual.ts";
import { exportHead, run, scratchDirectories, start, untilHealthy } from "./programs.ts";

const newDirectory = scratchDirectories();
const nodes = { "20.20": "", "24": process.execPath };

/** A Node 20.20 that is on the PATH, or else one from the npm registry. */
async function findOldestNode(): Promise<string> {
  const candidates = (process.env.PATH ?? "").split(delimiter).map((directory) => join(directory, "node"));
  for (const node of candidates.filter((path) => existsSync(path))) {
    if ((await run(node, ["--version"])).startsWith("v20.20.")) return node;
  }
  const directory = newDirectory();
  await run("npm", ["install", "--prefix", directory, "node@20.20"], { cwd: directory });
  return join(directory, "node_modules/node/bin/node");
}

/** Leaves the package of the last commit in the directory, as a download from a release would. */
async function downloadPackage(directory: string): Promise<void> {
  const cwd = newDirectory();
  await exportHead(cwd);
  symlinkSync(projectPath("node_modules"), join(cwd, "node_modules"));
  await run("npm", ["pack", "--pack-destination", directory], { cwd });
}

/** An environment in which `npm` is of this major version, and `node` is that of the tests. */
async function withNpm(version: number) {
  const directory = newDirectory();
  await run("npm", ["install", "--prefix", directory, `npm@${version}`], { cwd: directory });
  const env = {
    PATH: [join(directory, "node_modules/.bin"), dirname(process.execPath), process.env.PATH].join(delimiter),
  };
  expect(await run("sh", ["-c", "npm --version"], { env })).toMatch(new RegExp(`^${version}\\.`));
  return env;
}

let npm12: { PATH: string };

beforeAll(async () => {
  nodes["20.20"] = await findOldestNode();
  npm12 = await withNpm(12);
});

it("gets its own Node 24 from npm 12, which runs only the install scripts that are allowed", async () => {
  const cwd = newDirectory();
  const { allowScripts, devDependencies } = JSON.parse(readFileSync(projectPath("package.json"), "utf8"));
  writeFileSync(
    join(cwd, "package.json"),
    JSON.stringify({ allowScripts, devDependencies: { node: devDependencies.node } }),
  );
  await run("sh", ["-c", "npm install --include=dev"], { cwd, env: npm12 });
  expect(await run(join(cwd, "node_modules/.bin/node"), ["--version"])).toBe(`v${devDependencies.node}\n`);
});

describe.each([
  { origin: "a release", commands: "npm install", npm: "the system's npm" },
  { origin: "a git address", commands: "git clone", npm: "npm 12" },
])("the package, installed from $origin by the manual's commands and $npm", ({ origin, commands, npm }) => {
  const [cwd, prefix] = [newDirectory(), newDirectory()];
  const installed = (program: string) => join(prefix, "bin", program);

  beforeAll(async () => {
    if (origin === "a release") await downloadPackage(cwd);
    const env = { REPOSITORY: projectPath(), npm_config_prefix: prefix, ...(npm === "npm 12" && npm12) };
    await run("sh", ["-ec", shellExample(commands)], { cwd, env, node: nodes["20.20"] });
  });

  describe.each(["20.20", "24"] as const)("on Node %s", (version) => {
    const context = () => ({ cwd, node: nodes[version] });

    beforeAll(async () => {
      expect(await run("env", ["node", "--version"], context())).toContain(`v${version}.`);
    });

    it("has an avr-bridge that answers /health and stops cleanly", async () => {
      const simulator = await startSimulator();
      onTestFinished(() => simulator.stop());
      const port = await freePort();
      const flags = ["--data-dir", newDirectory(), "--listen", `127.0.0.1:${port}`];
      const daemon = start(
        installed("avr-bridge"),
        [...flags, "--host", `127.0.0.1:${simulator.websocketPort}`],
        context(),
      );
      await untilHealthy(port);
      expect(await daemon.stop()).toBe(0);
    });

    it("has a zone2 that turns Zone 2 on", async () => {
      const simulator = await startSimulator();
      onTestFinished(() => simulator.stop());
      const flags = ["-host", `127.0.0.1:${simulator.websocketPort}`, "-mode", "on"];
      expect(await run(installed("zone2"), flags, context())).toBe("on\n");
    });
  });
});
