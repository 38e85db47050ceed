import { type Request, read, type Zone } from "../../protocol/commands.ts";
import { type Family, forFamily } from "../../protocol/families.ts";
import { type OnOffKeys, press } from "../../protocol/keys.ts";
import type { Codec, Value } from "../../protocol/values.ts";
import { type Choice, type Control, type Reading, whileOn } from "./control.ts";

// The pieces that rows of the table are made of.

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
