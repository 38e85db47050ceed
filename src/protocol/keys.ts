import { Command, type Request, ZONE_BYTE, type Zone } from "./commands.ts";
import { type ByFamily, inAllReceivers } from "./families.ts";

/** A button of the remote as its RC5 system and code: 0x107b is system 10, code 7B. */
export type Key = number;

export interface OnOffKeys {
  readonly on: ByFamily<Key>;
  readonly off: ByFamily<Key>;
}

// No toggle and no volume step is listed: a relative key whose answer got lost could be neither resent nor trusted.
export const POWER_KEYS: Record<Zone, OnOffKeys> = {
  main: { on: inAllReceivers(0x107b), off: inAllReceivers(0x107c) },
  zone2: { on: inAllReceivers(0x177b), off: inAllReceivers(0x177c) },
};

export const MUTE_KEYS: Record<Zone, OnOffKeys> = {
  main: { on: { hda: 0x101a, 860: 0x101a, 450: 0x1077 }, off: inAllReceivers(0x1078) },
  zone2: { on: inAllReceivers(0x1704), off: inAllReceivers(0x1705) },
};

export const DIRECT_MODE_KEYS: OnOffKeys = { on: inAllReceivers(0x104e), off: inAllReceivers(0x104f) };

export const DISPLAY_KEYS: Record<string, ByFamily<Key>> = {
  off: inAllReceivers(0x101f),
  dim: { hda: 0x1022, 860: 0x1022, 450: 0x1021 },
  bright: inAllReceivers(0x1023),
};

// A 450 has none that is safe: there these codes select inputs and dim the display.
const transport = (key: Key, onSt60?: Key): ByFamily<Key> => ({
  hda: key,
  860: key,
  SA30: key,
  SA750: key,
  ST60: onSt60,
});

/** The first three by the state that they lead to. The last two are relative, and so are never sent twice. */
export const TRANSPORT_KEYS = {
  playing: transport(0x1035, 0x1535),
  paused: transport(0x1030, 0x1530),
  stopped: transport(0x1036),
  next: transport(0x100b, 0x1520),
  previous: transport(0x1021, 0x1521),
};

/** All are relative, and so are never sent twice. On a 450 the code of "back" only calls up the subwoofer trim. */
export const MENU_KEYS: Record<string, ByFamily<Key>> = {
  up: inAllReceivers(0x1056),
  down: inAllReceivers(0x1055),
  left: inAllReceivers(0x1051),
  right: inAllReceivers(0x1050),
  ok: inAllReceivers(0x1057),
  back: { hda: 0x1033, 860: 0x1033 },
  menu: inAllReceivers(0x1052),
  home: inAllReceivers(0x102b),
};

export function press(zone: Zone, key: Key): Request {
  return { zone: ZONE_BYTE[zone], command: Command.key, data: [key >> 8, key & 0xff] };
}
