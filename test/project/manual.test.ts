import { existsSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { OPTIONS } from "../../src/options/schema.ts";
import { parseOptions } from "../../src/options/settings.ts";
import { projectPath } from "../rig/paths.ts";
import { readManual, tableOfEntities, yamlExamples } from "./manual.ts";

it("docs/entities.md has the table of entities that the table of controls gives", () => {
  const page = readFileSync(projectPath("docs/entities.md"), "utf8");
  expect(/^\| `entities` \| entity \|.*?\n\n/ms.exec(page)?.[0].trim()).toBe(tableOfEntities());
});

it.each(Object.keys(OPTIONS))("explains the option %s", (option) => {
  expect(readManual()).toContain(`\n| \`${option}\` |`);
});

it("shows only options that are accepted as the whole configuration", () => {
  const { schema } = parse(readFileSync(projectPath("config.yaml"), "utf8"));
  // The Supervisor refuses YAML that lacks one of these, although config.yaml has a default for it.
  const required = Object.keys(schema).filter((key) => !(typeof schema[key] === "string" && schema[key].endsWith("?")));
  const examples = yamlExamples().filter((example) => Object.keys(example).some((key) => key in schema));
  expect(examples).not.toEqual([]);
  for (const example of examples) {
    expect(Object.keys(example)).toEqual(expect.arrayContaining(required));
    expect(Object.keys(schema)).toEqual(expect.arrayContaining(Object.keys(example)));
    expect(Object.values(example)).not.toContain(null);
    expect(() => parseOptions(example)).not.toThrow();
  }
  expect(parseOptions(examples[0]).sources[0]).toEqual({ input: "BD", name: "Blu-ray" });
});

it("shows no single option as YAML, which would be refused if it were pasted", () => {
  expect(readManual().match(new RegExp(`\`(${Object.keys(OPTIONS).join("|")}): [^\`]+\``, "g"))).toBeNull();
});

it("names only sections and files that exist", () => {
  const manual = readManual();
  const named = (pattern: RegExp) => [...manual.matchAll(pattern)].map(([, name = ""]) => name.replace(/\s+/g, " "));
  const sections = named(/section\s+"([^"]+)"/g);
  const files = named(/`(docs\/[^`]+)`/g);
  expect(sections).not.toEqual([]);
  expect(files).not.toEqual([]);
  expect(named(/^#+ (.+)$/gm)).toEqual(expect.arrayContaining(sections));
  expect(files.filter((file) => !existsSync(projectPath(file)))).toEqual([]);
});
