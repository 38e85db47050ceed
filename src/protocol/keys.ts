import { Command, type Request, ZONE_BYTE, type Zone } from "./commands.ts";
import { type ByFamily, inAllFamilies } from "./families.ts";

/** A button of the remote as its RC5 system and code: 0x107b is system 10, code 7B. */
export type Key = number;

export interface OnOffKeys {
  readonly on: ByFamily<Key>;
  readonly off: ByFamily<Key>;
}

// No toggle and no volume step is listed: a relative key whose answer got lost could be neither resent nor trusted.
export const POWER_KEYS: Record<Zone, OnOffKeys> = {
  main: { on: inAllFamilies(0x107b), off: inAllFamilies(0x107c) },
  zone2: { on: inAllFamilies(0x177b), off: inAllFamilies(0x177c) },
};

export const MUTE_KEYS: Record<Zone, OnOffKeys> = {
  main: { on: { hda: 0x101a, 860: 0x101a, 450: 0x1077 }, off: inAllFamilies(0x1078) },
  zone2: { on: inAllFamilies(0x1704), off: inAllFamilies(0x1705) },
};

export const DIRECT_MODE_KEYS: OnOffKeys = { on: inAllFamilies(0x104e), off: inAllFamilies(0x104f) };

export function press(zone: Zone, key: Key): Request {
  return { zone: ZONE_BYTE[zone], command: Command.key, data: [key >> 8, key & 0xff] };
}
