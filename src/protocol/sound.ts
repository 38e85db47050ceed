import type { Bytes } from "./commands.ts";
import { type Family, hasLogic7, hasLogic16, lacksAuroAndImax } from "./families.ts";
import type { Key } from "./keys.ts";
import { decodeText } from "./text.ts";
import type { Range } from "./values.ts";

export const TUNER_PRESET_RANGE: Range = { min: 1, max: 50, step: 1 };

/** The 860 and 450 families have one room EQ, which they switch with these bytes. */
export const OLDER_ROOM_EQ = { on: 0xf1, off: 0xf2 } as const;

/** The reply has other numbers: 0 off, 1 on, 2 auto. */
export const IMAX_WRITES: Record<string, number> = { auto: 0xf1, on: 0xf2, off: 0xf3 };

export interface SoundMode {
  readonly name: string;
  readonly key: Key;
  /** Its number in 0x10, which holds while the signal has two channels at most. */
  readonly twoChannel?: number;
  /** Its number in 0x11. */
  readonly multichannel?: number;
}

const COMMON_MODES: SoundMode[] = [
  { name: "Stereo", key: 0x106b, twoChannel: 0x01, multichannel: 0x01 },
  { name: "Multichannel", key: 0x106a, multichannel: 0x02 },
  { name: "DTS Neo:6 Cinema", key: 0x106f, twoChannel: 0x07 },
  { name: "DTS Neo:6 Music", key: 0x1070, twoChannel: 0x08 },
  { name: "Multichannel stereo", key: 0x1045, twoChannel: 0x09 },
];

const MODES_OF_450: SoundMode[] = [
  { name: "Dolby PLII Movie", key: 0x1067, twoChannel: 0x02, multichannel: 0x04 },
  { name: "Dolby PLII Music", key: 0x1068, twoChannel: 0x03, multichannel: 0x05 },
  { name: "Dolby PLII Game", key: 0x1066, twoChannel: 0x05 },
  { name: "Dolby Pro Logic", key: 0x106e, twoChannel: 0x06 },
  { name: "Dolby EX / DTS-ES", key: 0x1076, multichannel: 0x03 },
];

const MODES_SINCE_860: SoundMode[] = [
  { name: "Dolby Surround", key: 0x106e, twoChannel: 0x04, multichannel: 0x06 },
  { name: "DTS Neural:X", key: 0x1071, twoChannel: 0x0a, multichannel: 0x03 },
  { name: "DTS Virtual:X", key: 0x1073, twoChannel: 0x0c, multichannel: 0x0c },
];

const VIRTUAL_HEIGHT: SoundMode = { name: "Dolby Virtual Height", key: 0x1073, twoChannel: 0x0d, multichannel: 0x0d };
const LOGIC_16: SoundMode = { name: "Logic 16", key: 0x1072, twoChannel: 0x0b, multichannel: 0x0b };
const LOGIC_7: SoundMode = { ...LOGIC_16, name: "Logic 7 Immersion" };

const AURO_MODES: SoundMode[] = [
  { name: "Auro Native", key: 0x1067, twoChannel: 0x0e, multichannel: 0x0e },
  { name: "Auro-Matic 3D", key: 0x1047, twoChannel: 0x0f, multichannel: 0x0f },
  { name: "Auro-2D", key: 0x1068, twoChannel: 0x10, multichannel: 0x10 },
];

const ALL_MODES = [
  ...COMMON_MODES,
  ...MODES_OF_450,
  ...MODES_SINCE_860,
  VIRTUAL_HEIGHT,
  LOGIC_16,
  LOGIC_7,
  ...AURO_MODES,
];

/** The modes that any model of the family has. */
function modesOfFamily(family: Family | undefined): SoundMode[] {
  return [...soundModes(family, undefined), ...(family === "hda" ? [LOGIC_16] : family === "860" ? [LOGIC_7] : [])];
}

export const soundModeKeys = (family: Family | undefined): Key[] => modesOfFamily(family).map(({ key }) => key);

/**
 * The name for each number that 0x10 or 0x11 may report, whether or not the model is known to have that mode. A number
 * that the family lacks has the name from the other families, unless they disagree.
 */
export function soundModeNames(family: Family | undefined, table: "twoChannel" | "multichannel"): [string, number][] {
  const own = modesOfFamily(family);
  return ALL_MODES.flatMap((mode): [string, number][] => {
    const byte = mode[table];
    const isOnlyName = ALL_MODES.every((other) => other === mode || other[table] !== byte);
    return byte !== undefined && (own.includes(mode) || isOnlyName) ? [[mode.name, byte]] : [];
  });
}

/** The modes that can be chosen. */
export function soundModes(family: Family | undefined, model: string | undefined): SoundMode[] {
  if (family === undefined) return COMMON_MODES;
  if (family === "450") return [...COMMON_MODES, ...MODES_OF_450];
  if (family === "860") return [...COMMON_MODES, ...MODES_SINCE_860, ...(hasLogic7(model) ? [LOGIC_7] : [])];
  const extras = [...(hasLogic16(model) ? [LOGIC_16] : []), ...(lacksAuroAndImax(model) ? [] : AURO_MODES)];
  return [...COMMON_MODES, ...MODES_SINCE_860, VIRTUAL_HEIGHT, ...extras];
}

const ROOM_EQ_NAME_LENGTH = 20;

/** One name for each slot that the reply covers; an unnamed slot gives "". */
export function decodeRoomEqNames(data: Bytes): string[] {
  const length = Math.ceil(data.length / ROOM_EQ_NAME_LENGTH);
  return Array.from({ length }, (_, slot) => {
    const name = data.slice(slot * ROOM_EQ_NAME_LENGTH, (slot + 1) * ROOM_EQ_NAME_LENGTH);
    return decodeText(name, ROOM_EQ_NAME_LENGTH) ?? "";
  });
}
