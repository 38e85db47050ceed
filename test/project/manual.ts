import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { type Entity, entitiesOf, LEVELS, levelOf } from "../../src/home-assistant/entities/common/catalogue.ts";
import { allControls, allVariants } from "../../src/receiver/controls/table.ts";
import { projectPath } from "../rig/paths.ts";

export const readManual = () => readFileSync(projectPath("DOCS.md"), "utf8");

export function yamlExamples(): Record<string, unknown>[] {
  return [...readManual().matchAll(/```yaml\n(.*?)```/gs)].map(([, text = ""]) => parse(text));
}

/** The first block of shell commands that begins with these words. */
export function shellExample(beginning: string): string {
  const blocks = [...readManual().matchAll(/```sh\n(.*?)```/gs)].map(([, text = ""]) => text);
  const block = blocks.find((text) => text.startsWith(beginning));
  if (!block) throw new Error(`The manual has no commands that begin with "${beginning}".`);
  return block;
}

/** The table in docs/entities.md, as the table of controls has it. */
export function tableOfEntities(): string {
  const entities = entitiesOf(allControls()).sort(
    (a, b) => LEVELS.indexOf(levelOf(a.control)) - LEVELS.indexOf(levelOf(b.control)),
  );
  const rows = entities.map((entity) => {
    const control = entity.domain === "media_player" ? "" : `\`${entity.control.key}\``;
    return `| \`${levelOf(entity.control)}\` | \`${entity.id}\` | ${control} | ${valuesOf(entity)} |`;
  });
  return ["| `entities` | entity | control | values |", "|---|---|---|---|", ...rows].join("\n");
}

/** Families differ in their choices, and the table gives those of the one with the most. */
function longestChoices(key: string): string[] {
  const lists = allVariants().map((row) => (row.key === key && row.shape.kind === "choice" ? row.shape.choices : []));
  return lists.reduce((most, list) => (list.length > most.length ? list : most)).map(({ label }) => label);
}

function valuesOf({ domain, control: { key, shape, basic } }: Entity): string {
  if (domain === "media_player") return "power, volume, mute and source";
  switch (shape.kind) {
    case "switch":
    case "flag":
      return "on, off";
    case "number":
      return basic ? "0 to `max_volume`" : `${shape.min} to ${shape.max} ${shape.unit ?? ""}`.trim();
    case "choice":
      if (basic) return "the inputs";
      if (key === "sound.mode") return "the model's modes";
      return key === "sound.room_eq" ? "Off, and the slots by their names" : longestChoices(key).join(", ");
    case "measure":
      return shape.unit;
    case "text":
      return "text";
  }
}
