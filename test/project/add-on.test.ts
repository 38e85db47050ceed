// What the Supervisor and its linter demand of the add-on's files. Breaking most of these gives no error anywhere:
// the add-on just vanishes from the store, or fails on the user's machine.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import * as z from "zod";
import manifest from "../../package.json" with { type: "json" };
import { OPTIONS } from "../../src/options/schema.ts";
import { parseOptions } from "../../src/options/settings.ts";
import { SOURCE_INPUTS } from "../../src/options/sources.ts";
import { parseDockerfile } from "./dockerfile.ts";

const root = join(import.meta.dirname, "../..");
const read = (path: string) => readFileSync(join(root, path), "utf8");
const git = (...args: string[]) => execFileSync("git", args, { cwd: root, encoding: "utf8" }).trim();
// The Supervisor reads YAML 1.1, in which a bare `off` is false.
const readYaml = (path: string) => parse(read(path), { version: "1.1" });

const config = readYaml("config.yaml");
const schema: Record<string, string | [Record<string, string>]> = config.schema;
const plainOptions = Object.entries(schema).flatMap(([key, type]) => (typeof type === "string" ? [{ key, type }] : []));
const stages = parseDockerfile(read("Dockerfile"));

describe("the store", () => {
  const files = git("ls-files", "--cached", "--others", "--exclude-standard").split("\n");

  it.each(["config", "build", "repository"])("finds only one %s file in the whole clone", (name) => {
    const pattern = new RegExp(`(^|/)${name}\\.(.*\\.)?(ya?ml|json)$`);
    expect(files.filter((file) => pattern.test(file))).toEqual([`${name}.yaml`]);
  });

  it("is told the repository's name and the package's version", () => {
    expect(readYaml("repository.yaml").name).toBe("AVR Bridge");
    expect(config).toMatchObject({ name: "AVR Bridge", slug: "avr_bridge", version: manifest.version });
  });

  it("is asked for no permission but Home Assistant's API, and for nothing that is the default anyway", () => {
    const { name, version, slug, description, url, options, schema, ...rest } = config;
    expect(rest).toEqual({
      arch: ["aarch64", "amd64"],
      homeassistant: "2026.6.0",
      init: false,
      homeassistant_api: true,
      ingress: true,
      panel_icon: "mdi:audio-video",
      panel_admin: false,
      discovery: ["mcp"],
      ports: { "8099/tcp": null },
    });
  });

  it.each([
    ["icon.png", 128, 128],
    ["logo.png", 250, 100],
  ])("gets %s in the size it advises", (file, width, height) => {
    const png = readFileSync(join(root, file));
    expect([png.toString("ascii", 1, 4), png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual(["PNG", width, height]);
  });
});

describe("the image", () => {
  const final = stages.at(-1)?.instructions ?? [];

  it("has the same base with no build arguments as with build.yaml's", () => {
    const bases: Record<string, string> = readYaml("build.yaml").build_from;
    expect(Object.keys(bases)).toEqual(config.arch);
    const distinct = new Set([...Object.values(bases), ...stages.map((stage) => stage.base)]);
    expect([...distinct]).toEqual([expect.stringMatching(/^ghcr\.io\/home-assistant\/base:\d+\.\d+$/)]);
  });

  it("leaves s6 as process 1, and has it pass SIGTERM straight on", () => {
    expect(config.init).toBe(false);
    expect(final.map(({ keyword }) => keyword)).not.toContain("ENTRYPOINT");
    expect(final).toContainEqual({ keyword: "ENV", text: "S6_CMD_RECEIVE_SIGNALS=1" });
  });

  it("starts with a script that keeps the Supervisor's token and hands over to Node", () => {
    const lines = read("run.sh").trimEnd().split("\n");
    expect(lines[0]).toBe("#!/usr/bin/with-contenv bashio");
    expect(lines.at(-1)).toMatch(
      /^exec node --optimize-for-size --max-opt=1 \S+ --data-dir \/data --listen 0\.0\.0\.0:8099$/,
    );
    expect(read("run.sh")).not.toContain("\r");
    expect(git("ls-files", "--stage", "run.sh")).toMatch(/^100755/);
  });
});

describe("the options in config.yaml", () => {
  const SUPERVISOR_TYPE =
    /^(bool|email|url|port|(str|password|int)(\(\d*,\d*\))?|float(\([\d.]*,[\d.]*\))?|match\(.*\)|list\(.+\))\??$/;
  const accepts = (key: string, value: unknown) => z.object(OPTIONS).safeParse({ [key]: value }).success;

  it("are the daemon's", () => {
    expect(Object.keys(schema)).toEqual(Object.keys(OPTIONS));
  });

  it("have types that the Supervisor knows", () => {
    const leaves = Object.values(schema).flatMap((type) => (typeof type === "string" ? type : Object.values(type[0])));
    expect(leaves.filter((type) => !SUPERVISOR_TYPE.test(type))).toEqual([]);
  });

  it("have the daemon's defaults, and are optional where there is none", () => {
    expect(config.options).toEqual(parseOptions({}));
    for (const { key, type } of plainOptions) expect(type.endsWith("?"), key).toBe(!(key in config.options));
  });

  it.each(plainOptions.filter(({ type }) => type.startsWith("list(")))(
    "offer the daemon's choices for $key",
    ({ key, type }) => {
      const daemon = z.toJSONSchema(z.object(OPTIONS), { unrepresentable: "any" }).properties?.[key];
      expect(new Set(typeof daemon === "object" ? daemon.enum : [])).toEqual(new Set(type.slice(5, -1).split("|")));
    },
  );

  it.each(plainOptions.filter(({ type }) => /^(int|float)/.test(type)))(
    "allow the daemon's range for $key",
    ({ key, type }) => {
      const [min = Number.NaN, max = Number.NaN] = type.match(/[\d.]+/g)?.map(Number) ?? [];
      expect([min - 1, min, max, max + 1].map((value) => accepts(key, value))).toEqual([false, true, true, false]);
      expect(accepts(key, min + 0.5)).toBe(type.startsWith("float"));
    },
  );

  it("offer the daemon's inputs as sources", () => {
    expect(config.schema.sources[0].input).toBe(`list(${SOURCE_INPUTS.join("|")})`);
  });
});

describe("the translations", () => {
  const text = { name: expect.stringMatching(/\S/), description: expect.stringMatching(/\S/) };
  const textsFor = (types: typeof schema): Record<string, unknown> =>
    Object.fromEntries(
      Object.entries(types).map(([key, type]) => [
        key,
        typeof type === "string" ? text : { ...text, fields: textsFor(type[0]) },
      ]),
    );

  const files = readdirSync(join(root, "translations"));
  const english = readYaml("translations/en.yaml").configuration;

  it("are named with the frontend's language codes, which it looks up letter for letter", () => {
    expect(files.toSorted()).toEqual(["de", "en", "es", "fr", "nl", "pt-BR"].map((language) => `${language}.yaml`));
  });

  it.each(files)("name and describe every option and the port, and nothing else, in %s", (file) => {
    expect(readYaml(`translations/${file}`)).toEqual({
      configuration: textsFor(schema),
      network: Object.fromEntries(Object.keys(config.ports).map((port) => [port, text.description])),
    });
  });

  it.each(files)("keep the values, numbers, models and the receiver's menu names as they are in %s", (file) => {
    const { configuration } = readYaml(`translations/${file}`);
    const literals = /(?<=\\")\w+(?=\\")|\b[A-Z]*\d+(\.\d+)*\b|General Setup > Control|FOLLOW/g;
    for (const key of Object.keys(schema)) {
      for (const literal of JSON.stringify(english[key]).match(literals) ?? []) {
        expect(JSON.stringify(configuration[key]), key).toContain(literal);
      }
    }
  });

  it.each(files)("never say to leave an option empty, which the Supervisor refuses in YAML, in %s", (file) => {
    expect(read(`translations/${file}`)).not.toMatch(/\b(empty|blank|leer|vací[oa]|vide|leeg|branco|vazi[oa])\b/i);
  });

  it("warn that polling may keep a receiver awake", () => {
    expect(english.poll_interval.description).toContain("auto-standby");
  });
});
