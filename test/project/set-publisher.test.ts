// scripts/set-publisher, on copies of the files. These tests hold whether or not it has been run on the repository.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { projectPath } from "../rig/paths.ts";
import { temporaryDirectory } from "../rig/process.ts";

const MANIFEST = "custom_components/avr_bridge/manifest.json";
const FILES = ["config.yaml", "repository.yaml", MANIFEST, "README.md"];
const ADDRESS = "https://github.com/OWNER/NAME";

/** Where the links and images lead that a reader sees. */
const targetsOf = (markdown: string) => markdown.replace(/<!--.*?-->/gs, "").match(/(?<=\]\()[^)]*/g) ?? [];

function copyOfProject() {
  const { path } = temporaryDirectory("publisher");
  for (const file of [...FILES, "scripts/set-publisher"]) cpSync(projectPath(file), join(path, file));
  const read = (file: string) => readFileSync(join(path, file), "utf8");
  return {
    path,
    read,
    readYaml: (file: string) => parse(read(file), { version: "1.1" }),
    readAll: () => FILES.map(read),
    setPublisher: (...args: string[]) => spawnSync(join(path, "scripts/set-publisher"), args, { encoding: "utf8" }),
  };
}

describe("setting the publisher", () => {
  it("tells the store and HACS, and changes nothing else that they read", () => {
    const { read, readYaml, setPublisher } = copyOfProject();
    const otherLines = () => read("config.yaml").replace(/^url:.*\n/m, "");
    const [config, manifest] = [otherLines(), JSON.parse(read(MANIFEST))];
    expect(setPublisher(ADDRESS, "NAME <name@example.org>").status).toBe(0);
    expect([readYaml("config.yaml").url, otherLines()]).toEqual([ADDRESS, config]);
    expect(readYaml("repository.yaml")).toEqual({
      name: "AVR Bridge",
      url: ADDRESS,
      maintainer: "NAME <name@example.org>",
    });
    expect(JSON.parse(read(MANIFEST))).toEqual({
      ...manifest,
      codeowners: ["@OWNER"],
      documentation: ADDRESS,
      issue_tracker: `${ADDRESS}/issues`,
    });
  });

  it("leaves a manifest in hassfest's order and in Biome's format", () => {
    const { read, setPublisher } = copyOfProject();
    setPublisher(ADDRESS, "NAME");
    const input = read(MANIFEST);
    const [first, second, ...others] = Object.keys(JSON.parse(input));
    expect([first, second, ...others]).toEqual(["domain", "name", ...others.toSorted()]);
    const biome = projectPath("node_modules/.bin/biome");
    const options = { cwd: projectPath(), input, encoding: "utf8" } as const;
    expect(spawnSync(biome, ["format", `--stdin-file-path=${MANIFEST}`], options).stdout).toBe(input);
  });

  it("gives the README its picture, and links to files that exist", () => {
    const { read, setPublisher } = copyOfProject();
    setPublisher(ADDRESS, "NAME");
    const targets = targetsOf(read("README.md"));
    expect(targets).toEqual(
      expect.arrayContaining([ADDRESS, `${ADDRESS}/raw/HEAD/docs/images/page.png`, `${ADDRESS}/blob/HEAD/DOCS.md`]),
    );
    const files = targets.flatMap((target) => target.split("/HEAD/").slice(1));
    expect(files.filter((file) => !existsSync(projectPath(file)))).toEqual([]);
  });

  it.each([
    ["the same", ADDRESS, "NAME"],
    ["another", "https://github.com/EARLIER/PLACE", "@EARLIER"],
  ])("gives the same files after an earlier run for %s publisher", (_, ...earlier) => {
    const [once, twice] = [copyOfProject(), copyOfProject()];
    expect(twice.setPublisher(...earlier).status).toBe(0);
    for (const copy of [once, twice]) expect(copy.setPublisher(ADDRESS, "NAME").status).toBe(0);
    expect(twice.readAll()).toEqual(once.readAll());
  });

  it.each([`${ADDRESS}/`, `${ADDRESS}.git`, "git@github.com:OWNER/NAME.git"])("understands %s", (address) => {
    const { readYaml, setPublisher } = copyOfProject();
    setPublisher(address, "NAME");
    expect(readYaml("config.yaml").url).toBe(ADDRESS);
  });

  it.each([
    ["@ONE", ["@ONE"]],
    ["NAME <name@example.org> (@ONE, @TWO)", ["@ONE", "@TWO"]],
    ['Ñ: "N" \\1 #2', ["@OWNER"]],
    ["no", ["@OWNER"]],
  ])("keeps the maintainer %s as text, with the code owners %j", (maintainer, codeowners) => {
    const { read, readYaml, setPublisher } = copyOfProject();
    setPublisher(ADDRESS, maintainer);
    expect(readYaml("repository.yaml").maintainer).toBe(maintainer);
    expect(JSON.parse(read(MANIFEST)).codeowners).toEqual(codeowners);
  });

  it.each([
    [[ADDRESS], "required: maintainer"],
    [["NAME", ADDRESS], "Give it as https://github.com/OWNER/NAME"],
    [["https://github.com/OWNER", "NAME"], "is not a repository on GitHub"],
    [[`${ADDRESS}/tree/main`, "NAME"], "is not a repository on GitHub"],
    [["https://example.org/OWNER/NAME", "NAME"], "is not a repository on GitHub"],
    [[ADDRESS, " "], "is not a name"],
    [[ADDRESS, "TWO\nLINES"], "Give one line"],
    [[ADDRESS, "NOT", "QUOTED"], "unrecognized arguments: QUOTED"],
  ])("refuses %j and changes nothing", (args, complaint) => {
    const { readAll, setPublisher } = copyOfProject();
    const before = readAll();
    expect(setPublisher(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(complaint) });
    expect(readAll()).toEqual(before);
  });

  it("names a file that is broken, and changes no other", () => {
    const { path, readAll, setPublisher } = copyOfProject();
    writeFileSync(join(path, MANIFEST), "{");
    const before = readAll();
    const stderr = expect.stringContaining(`Cannot update ${MANIFEST}`);
    expect(setPublisher(ADDRESS, "NAME")).toMatchObject({ status: 1, stderr });
    expect(readAll()).toEqual(before);
  });
});
