import { expect, it } from "vitest";
import { OPTIONS } from "../../src/options/schema.ts";
import { parseOptions } from "../../src/options/settings.ts";
import { readManual, tableOfEntities, yamlExamples } from "./manual.ts";

it("has the table of entities that the table of controls gives", () => {
  expect(/^\| `entities` \| entity \|.*?\n\n/ms.exec(readManual())?.[0].trim()).toBe(tableOfEntities());
});

it.each(Object.keys(OPTIONS))("explains the option %s", (option) => {
  expect(readManual()).toContain(`\n| \`${option}\` |`);
});

it("has an example of options that is valid", () => {
  const options = parseOptions(yamlExamples().find((example) => "host" in example));
  expect(options.sources[0]).toEqual({ input: "BD", name: "Blu-ray" });
});
