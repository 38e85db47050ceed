// A release's workflow runs only on a tag, too late to find a mistake. What can be tried without GitHub is tried here.

import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import manifest from "../../package.json" with { type: "json" };
import { PROTOCOL } from "../../src/home-assistant/entities/integration/attachment.ts";
import { projectPath } from "../rig/paths.ts";
import { temporaryDirectory } from "../rig/process.ts";

const read = (path: string) => readFileSync(projectPath(path), "utf8");
const config = parse(read("config.yaml"));
const { env, jobs } = parse(read(".github/workflows/release.yml"));
const { version } = manifest;

/** As GitHub runs a step. */
function runStep(job: string, id: string, cwd: string, variables: Record<string, string>) {
  const { run } = jobs[job].steps.find((step) => step.id === id);
  return spawnSync("bash", ["-ec", run], { cwd, env: { PATH: process.env.PATH, ...variables }, encoding: "utf8" });
}

const INTEGRATION = "custom_components/avr_bridge";
const integration = JSON.parse(read(`${INTEGRATION}/manifest.json`));

describe("the integration", () => {
  it("speaks the add-on's version of the protocol, and needs the same Home Assistant", () => {
    expect(read(`${INTEGRATION}/const.py`)).toContain(`\nPROTOCOL = ${PROTOCOL}\n`);
    expect(JSON.parse(read("hacs.json")).homeassistant).toBe(config.homeassistant);
  });

  it.each(readdirSync(projectPath("translations")))("has every text in the language of %s", (file) => {
    const texts = (language: string) => JSON.parse(read(`${INTEGRATION}/translations/${language}.json`));
    const keysOf = (node) =>
      Object.entries(node).map(([key, value]) => [key, typeof value === "object" && keysOf(value)]);
    expect(keysOf(texts(file.replace(".yaml", "")))).toEqual(keysOf(texts("en")));
  });

  it("has an icon and a logo of the sizes that Home Assistant asks of a brand", () => {
    const picture = (name: string) => PNG.sync.read(readFileSync(projectPath(INTEGRATION, "brand", name)));
    const [icon, logo] = [picture("icon.png"), picture("logo.png")];
    expect([icon.width, icon.height]).toEqual([256, 256]);
    expect(logo.height).toBeGreaterThanOrEqual(128);
    expect(logo.height).toBeLessThanOrEqual(256);
  });

  it("is packed with its files at the top, and with the manifest that HACS installs", () => {
    const { path } = temporaryDirectory("release");
    cpSync(projectPath(INTEGRATION), join(path, INTEGRATION), { recursive: true });
    expect(runStep("release", "integration", path, {}).status).toBe(0);
    spawnSync("python3", ["-m", "zipfile", "--extract", "avr_bridge.zip", "unpacked"], { cwd: path });
    expect(JSON.parse(readFileSync(join(path, "unpacked/manifest.json"), "utf8"))).toEqual(integration);
    expect(existsSync(join(path, "unpacked/translations/en.json"))).toBe(true);
  });
});

describe("the version", () => {
  it("is the same in package.json, its lock, config.yaml, the integration and the changelog's newest release", () => {
    const lock = JSON.parse(read("package-lock.json"));
    const newest = /^## (\d.*)$/m.exec(read("CHANGELOG.md"))?.[1];
    expect([lock.version, lock.packages[""].version, config.version, integration.version, newest]).toEqual(
      Array(5).fill(version),
    );
  });
});

describe("the release workflow", () => {
  function checkTag(tag: string) {
    const output = join(temporaryDirectory("release").path, "output");
    const variables = { GITHUB_REF_NAME: tag, GITHUB_REPOSITORY_OWNER: "Some-Owner", GITHUB_OUTPUT: output };
    const { status, stdout } = runStep("prepare", "names", projectPath(), variables);
    return { status, stdout, output: existsSync(output) ? readFileSync(output, "utf8") : "" };
  }

  it("takes the version's tag, and names the images in lower case", () => {
    const output = `version=${version}\nregistry=ghcr.io/some-owner\n`;
    expect(checkTag(`v${version}`)).toMatchObject({ status: 0, output });
  });

  it.each(["v0.0.1", `v${version}-beta`])("refuses the tag %s", (tag) => {
    expect(checkTag(tag)).toEqual({ status: 1, stdout: expect.stringContaining(`The tag is ${tag}`), output: "" });
  });

  it("publishes nothing before all of CI, with the add-on linter, has passed", () => {
    const waitsForTests = (job: string) => [jobs[job].needs ?? []].flat().some((n) => n === "test" || waitsForTests(n));
    const writers = Object.keys(jobs).filter((job) => Object.values(jobs[job].permissions ?? {}).includes("write"));
    expect(writers.filter(waitsForTests)).toEqual(["image", "manifest", "release"]);
    expect(writers).toHaveLength(3);

    const ci = read(jobs.test.uses);
    expect(parse(ci).on).toHaveProperty("workflow_call");
    expect(ci).toContain("uses: frenck/action-addon-linter@");
  });

  it("waits for CI to build the real image for each architecture, start it and ask it for /health", () => {
    const { strategy, steps } = parse(read(jobs.test.uses)).jobs.image;
    expect(strategy.matrix.include.map(({ arch }) => arch)).toEqual(config.arch);
    expect(steps.flatMap(({ run }) => run ?? []).slice(0, 3)).toEqual([
      expect.stringMatching(/^docker build --tag avr-bridge \.$/),
      expect.stringMatching(/^docker run .* 127\.0\.0\.1:8099:8099 avr-bridge$/),
      expect.stringMatching(/^curl --fail .* http:\/\/127\.0\.0\.1:8099\/health$/),
    ]);
  });

  it("goes on only once this repository has been set as the publisher", () => {
    const { path } = temporaryDirectory("release");
    for (const part of [INTEGRATION, "scripts", "config.yaml", "repository.yaml", "README.md"]) {
      cpSync(projectPath(part), join(path, part), { recursive: true });
    }
    const check = (GITHUB_REPOSITORY: string) =>
      runStep("prepare", "publisher", path, { GITHUB_SERVER_URL: "https://github.com", GITHUB_REPOSITORY });
    const refusal = { status: 1, stdout: expect.stringContaining("Run scripts/set-publisher") };
    expect(check("OWNER/FORK")).toMatchObject(refusal);
    spawnSync(join(path, "scripts/set-publisher"), ["https://github.com/owner/fork", "NAME"]);
    expect(check("OWNER/FORK").status).toBe(0);
    expect(check("OWNER/FOR")).toMatchObject(refusal);
  });

  it("builds an image for each architecture of the add-on", () => {
    expect(JSON.parse(env.ARCHITECTURES)).toEqual(config.arch);
  });

  it("attaches the package and zone2", () => {
    expect(jobs.release.steps.at(-1).run).toContain(`"${manifest.name}-$VERSION.tgz" ${manifest.bin.zone2}`);
  });

  it("takes only that version's entry as the notes", () => {
    const { path } = temporaryDirectory("release");
    writeFileSync(join(path, "CHANGELOG.md"), "# Changelog\n## 1.1.10\nNewer\n## 1.1.1\nOurs\n## 1.1.0\nOlder\n");
    runStep("release", "notes", path, { VERSION: "1.1.1", RUNNER_TEMP: path });
    expect(readFileSync(join(path, "notes.md"), "utf8")).toBe("Ours\n");
  });
});
