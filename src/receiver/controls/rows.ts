import { type Request, read, type Zone } from "../../protocol/commands.ts";
import { type Family, forFamily } from "../../protocol/families.ts";
import { type OnOffKeys, press } from "../../protocol/keys.ts";
import { type Setting, settingIn } from "../../protocol/settings.ts";
import { type Codec, codeFor, listed, type Value } from "../../protocol/values.ts";
import { type Choice, type Control, type Reading, type Shape, whileOn } from "./control.ts";

// The pieces that rows of the table are made of.

export type Mechanics = Omit<Control, "key" | "name" | "icon">;

/** A row without mechanics is one that this family lacks. */
export function group(
  name: string,
  rows: [key: string, name: string, icon: string, Mechanics | undefined | false][],
): Control[] {
  return rows.flatMap(([key, title, icon, mechanics]) =>
    mechanics ? [{ key: `${name}.${key}`, name: title, icon, ...mechanics }] : [],
  );
}

/** A number or a choice, with the values that the allow-list gives this family. */
export function setting(family: Family | undefined, line: Setting, unit?: string): Mechanics | undefined {
  const found = settingIn(family, line);
  if (!found) return undefined;
  const { command, scale, codec } = found;
  const shape: Shape =
    "labels" in scale
      ? { kind: "choice", choices: choicesOf(Object.values(scale.labels)) }
      : { kind: "number", ...scale, unit };
  return { shape, ...directly("main", command, codec) };
}

const choicesOf = (labels: string[]): Choice[] => labels.map((label) => ({ value: codeFor(label), label }));

/** `labels` are in the order of their bytes. */
export function choice(command: number, labels: string[]): Mechanics {
  const choices = choicesOf(labels);
  const codec = listed(choices.map(({ value }, index) => [value, index]));
  return { shape: { kind: "choice", choices }, ...directly("main", command, codec) };
}

/** A value that is the first byte of its status, and that a zone reports only while it is on. */
export function byteReading(zone: Zone, command: number, codec: Codec): Reading {
  return { query: read(zone, command), decode: ([byte]) => codec.decode(byte), when: whileOn(zone) };
}

/** A value that is read and written as the same single byte. */
export function directly(zone: Zone, command: number, codec: Codec): Pick<Control, "zone" | "readings" | "write"> {
  return {
    zone,
    readings: [byteReading(zone, command, codec)],
    write: (value) => withByte(read(zone, command), codec.encode(value)),
  };
}

export function withByte(query: Request, byte: number | undefined): Request | undefined {
  return byte === undefined ? undefined : { ...query, data: [byte] };
}

/** Undefined where the keys are not known for sure. */
export function byKeys(zone: Zone, keys: OnOffKeys, family: Family | undefined): ((on: Value) => Request) | undefined {
  const on = forFamily(family, keys.on);
  const off = forFamily(family, keys.off);
  return on === undefined || off === undefined ? undefined : (value) => press(zone, value ? on : off);
}

/** Home Assistant tells options apart by label, so a label that is taken gets its value added. */
export function withDistinctLabels(choices: readonly Choice[]): Choice[] {
  const taken = new Set(["unknown", "unavailable"]);
  return choices.map((choice) => {
    const label = taken.has(choice.label.toLowerCase()) ? `${choice.label} (${choice.value})` : choice.label;
    taken.add(label.toLowerCase());
    return { ...choice, label };
  });
}
