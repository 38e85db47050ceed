import { existsSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { projectPath } from "../rig/paths.ts";
import { freePort } from "../rig/wait.ts";
import { startSimulator } from "../simulator/index.ts";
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

async function packHead(): Promise<string> {
  const cwd = newDirectory();
  await exportHead(cwd);
  symlinkSync(projectPath("node_modules"), join(cwd, "node_modules"));
  return join(cwd, (await run("npm", ["pack", "--silent"], { cwd })).trim());
}

beforeAll(async () => {
  nodes["20.20"] = await findOldestNode();
});

describe.each([
  { origin: "npm pack", specifier: packHead },
  {
    origin: "a git URL",
    specifier: async () => `git+${pathToFileURL(projectPath())}#${(await run("git", ["rev-parse", "HEAD"])).trim()}`,
  },
])("the package, installed elsewhere from $origin", ({ specifier }) => {
  const cwd = newDirectory();
  const installed = (program: string) => join(cwd, "node_modules/.bin", program);

  beforeAll(async () => {
    await run("npm", ["install", "--prefix", cwd, await specifier()], { cwd, node: nodes["20.20"] });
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
