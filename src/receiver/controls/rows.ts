import { type Request, read, type Zone } from "../../protocol/commands.ts";
import { type Family, forFamily } from "../../protocol/families.ts";
import { type OnOffKeys, press } from "../../protocol/keys.ts";
import { type Codec, listed, type Value } from "../../protocol/values.ts";
import { type Choice, type Control, type Reading, whileOn } from "./control.ts";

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

export const codeFor = (label: string) => label.toLowerCase().replace(/[^a-z0-9]+/g, "_");

/** `labels` are in the order of their bytes. */
export function choice(command: number, labels: string[], firstByte = 0): Mechanics {
  const choices = labels.map((label) => ({ value: codeFor(label), label }));
  const codec = listed(choices.map(({ value }, index) => [value, firstByte + index]));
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
