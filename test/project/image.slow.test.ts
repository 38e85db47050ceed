// Replays the Dockerfile in ordinary directories, so that it needs neither Docker nor root. That proves its paths,
// its build and its commands, but not Alpine or s6. scripts/build-add-on-image goes a step further.
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, join, posix } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { freePort } from "../rig/wait.ts";
import { startSimulator } from "../simulator/index.ts";
import { parseDockerfile, type Stage } from "./dockerfile.ts";
import { yamlExamples } from "./manual.ts";
import { exportHead, run, scratchDirectories, start, untilHealthy } from "./programs.ts";

const newDirectory = scratchDirectories();
let image: string;
let finalStage: Stage;
const roots = new Map<string | undefined, string>();

/** The files of the last commit that .dockerignore lets through. */
async function exportContext(): Promise<string> {
  const [everything, ...exceptions] = (await run("git", ["show", "HEAD:.dockerignore"])).match(/^[^#\n].*/gm) ?? [];
  expect(everything).toBe("*");
  const context = newDirectory();
  await exportHead(
    context,
    exceptions.map((line) => line.slice("!".length)),
  );
  return context;
}

/** Returns the directory that stands for the stage's root. */
async function replay(stage: Stage, context: string, earlier: Map<string | undefined, string>): Promise<string> {
  const root = newDirectory();
  let workdir = "/";
  for (const { keyword, text } of stage.instructions) {
    if (keyword === "WORKDIR") {
      workdir = text;
      mkdirSync(join(root, workdir), { recursive: true });
    } else if (keyword === "COPY") {
      const words = text.split(" ");
      const from = text.startsWith("--from=") ? earlier.get(words.shift()?.slice("--from=".length)) : context;
      if (from === undefined) throw new Error(`No such stage: ${text}`);
      const destination = join(root, posix.resolve(workdir, words.pop() ?? ""));
      for (const source of words) copyInto(destination, join(from, source));
    } else if (keyword === "RUN" && !text.startsWith("apk add ")) {
      await run("sh", ["-c", text], { cwd: join(root, workdir) });
    }
  }
  return root;
}

/** As COPY does it: a file under its own name, and of a directory only the content. */
function copyInto(directory: string, source: string): void {
  const target = statSync(source).isDirectory() ? directory : join(directory, basename(source));
  cpSync(source, target, { recursive: true });
}

/** The image's own command, with the container's paths and port replaced by the test's. */
function localise(command: string, port: number): string {
  return command
    .replace(/ (?=\/(app|data)\b)/g, ` ${image}`)
    .replaceAll("0.0.0.0", "127.0.0.1")
    .replaceAll("8099", String(port));
}

function commandOf(keyword: "CMD" | "HEALTHCHECK"): string[] {
  const text = finalStage.instructions.find((instruction) => instruction.keyword === keyword)?.text ?? "";
  return JSON.parse(text.slice(text.indexOf("[")));
}

beforeAll(async () => {
  const context = await exportContext();
  for (const stage of parseDockerfile(await run("git", ["show", "HEAD:Dockerfile"]))) {
    image = await replay(stage, context, roots);
    finalStage = stage;
    roots.set(stage.name, image);
  }
});

describe("the build on the user's machine", () => {
  const inBuild = (path: string) => join(roots.get("build") ?? "", "build", path);

  it("unpacks less than 80 MB", async () => {
    const kibibytes = Number.parseInt(await run("du", ["-sk", inBuild("node_modules")]), 10);
    expect(kibibytes * 1024).toBeLessThan(80e6);
  });

  it("installs no development package, and asks for none that the sources or the build do not import", async () => {
    const { dependencies, devDependencies } = JSON.parse(readFileSync(inBuild("package.json"), "utf8"));
    const isInstalled = (name: string) => existsSync(inBuild(`node_modules/${name}`));
    expect(Object.keys(devDependencies).filter(isInstalled)).toEqual([]);
    const imports = await run("grep", ["-rhoE", '(from |import\\()"[^"]+"', inBuild("src"), inBuild("scripts")]);
    const isImported = (name: string) => imports.includes(`"${name}"`) || imports.includes(`"${name}/`);
    expect(Object.keys(dependencies).filter((name) => !isImported(name))).toEqual([]);
  });
});

describe("the add-on's image", () => {
  it("has no packages and no sources, only the bundles", () => {
    const files = readdirSync(image, { recursive: true, encoding: "utf8" });
    expect(files.filter((file) => !file.startsWith("app/dist")).sort()).toEqual(["app", "app/package.json", "run.sh"]);
  });

  it("starts while the Supervisor is away, reaches the receiver, is healthy until stopped, and exits with 0", async () => {
    const simulator = await startSimulator();
    onTestFinished(() => simulator.stop());
    mkdirSync(join(image, "data"));
    onTestFinished(() => rmSync(join(image, "data"), { recursive: true }));
    writeFileSync(join(image, "data/options.json"), JSON.stringify({ host: `127.0.0.1:${simulator.websocketPort}` }));
    const port = await freePort();
    const env = { SUPERVISOR_TOKEN: "token", SUPERVISOR_URL: `http://127.0.0.1:${await freePort()}` };
    const script = readFileSync(join(image, ...commandOf("CMD")), "utf8");
    const healthCheck = () =>
      run(
        "env",
        commandOf("HEALTHCHECK").map((word) => localise(word, port)),
      );

    const container = start("bash", ["-euo", "pipefail", "-c", localise(script, port)], { cwd: image, env });
    await untilHealthy(port);
    await healthCheck();
    await expect.poll(() => simulator.received).not.toEqual([]);

    expect(await container.stop()).toBe(0);
    await expect(healthCheck()).rejects.toThrow();
  });

  it("dials Home Assistant and keeps its data in the volume, with the environment of the manual's Compose file", async () => {
    const { environment, volumes } = Object(yamlExamples().find((example) => "services" in example)).services[
      "avr-bridge"
    ];
    const volume = join(image, volumes[0].split(":")[1]);
    mkdirSync(volume);
    onTestFinished(() => rmSync(volume, { recursive: true }));
    // With an address of its own, the daemon searches no network.
    writeFileSync(join(volume, "options.json"), JSON.stringify({ host: `127.0.0.1:${await freePort()}` }));
    const paths: unknown[] = [];
    const listener = createServer((request, response) => {
      paths.push(request.url);
      response.writeHead(502).end();
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void listener.close());
    await once(listener, "listening");
    const HA_BASE_URL = environment.HA_BASE_URL.replace("8123", Object(listener.address()).port);
    const port = await freePort();
    const script = localise(readFileSync(join(image, ...commandOf("CMD")), "utf8"), port);

    const container = start("bash", ["-euo", "pipefail", "-c", script], {
      cwd: image,
      env: { ...environment, HA_BASE_URL },
    });
    await untilHealthy(port);
    await expect.poll(() => paths).toContain("/api/websocket");
    expect(await container.stop()).toBe(0);
    expect(readdirSync(volume)).toContain("state.json");
  });
});
