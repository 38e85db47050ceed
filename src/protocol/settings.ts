// The allow-list's part for settings that are read and written as one byte. A line here lets those families be asked
// for the setting and be sent its values, and nothing else. The row in the table of controls takes its shape from it.
import { type ByFamily, type Family, forFamily, inAllReceivers } from "./families.ts";
import { type Codec, codeFor, listed, type Range, stepped } from "./values.ts";

/** A range of numbers, or the labels of the choices by their bytes. */
export type Scale = Range | { readonly labels: Readonly<Record<number, string>> };

const range = (min: number, max: number, step = 1): Scale => ({ min, max, step });
/** The labels are in the order of their bytes, from 0. */
const choices = (...labels: string[]): Scale => ({ labels });

const inAllSa = (scale: Scale): ByFamily<Scale> => ({ SA10: scale, SA20: scale, SA30: scale, SA750: scale });

const FIRST_FILTERS = ["Linear phase fast", "Linear phase slow", "Minimum phase fast"];
const FILTERS = choices(...FIRST_FILTERS, "Minimum phase slow", "Brick wall", "Corrected phase fast", "Apodizing");
const FROM_30_MINUTES = choices("Never", "30 minutes", "1 hour", "2 hours", "4 hours");
const FROM_20_MINUTES = choices("Never", "20 minutes", "30 minutes", "1 hour", "2 hours", "4 hours");

/** Each setting's command, and its values in each family that has it. */
export const SETTINGS = {
  treble: [0x35, inAllReceivers(range(-12, 12))],
  bass: [0x36, inAllReceivers(range(-12, 12))],
  // Before HDA the same command switches Dolby Volume.
  dolbyAudio: [0x38, { ...inAllReceivers(choices("Off", "On")), hda: choices("Off", "Movie", "Music", "Night") }],
  balance: [0x3b, { ...inAllReceivers(range(-6, 6)), ...inAllSa(range(-12, 12)) }],
  subwooferTrim: [0x3f, inAllReceivers(range(-10, 10, 0.5))],
  lipSync: [0x40, inAllReceivers(range(0, 250, 5))],
  compression: [0x41, inAllReceivers(choices("Off", "Medium", "High"))],
  stereoSubwooferTrim: [0x45, inAllReceivers(range(-10, 0, 0.5))],
  hdmiOutput: [0x4f, inAllReceivers({ labels: { 2: "Output 1", 3: "Output 2", 4: "Both" } })],
  autoStandby: [
    0x58,
    {
      SA10: FROM_30_MINUTES,
      SA20: FROM_30_MINUTES,
      SA30: FROM_20_MINUTES,
      SA750: FROM_20_MINUTES,
      ST60: FROM_20_MINUTES,
      PA240: FROM_20_MINUTES,
      PA410: FROM_20_MINUTES,
      PA720: FROM_20_MINUTES,
    },
  ],
  // On a PA240 the same command tells whether the amplifier is bridged.
  dacFilter: [0x61, { ...inAllSa(FILTERS), SA10: choices(...FIRST_FILTERS), ST60: FILTERS }],
} satisfies Record<string, Setting>;

export type Setting = readonly [command: number, scales: ByFamily<Scale>];

/** Undefined where the family lacks the setting. */
export function settingIn(
  family: Family | undefined,
  [command, scales]: Setting,
): { command: number; scale: Scale; codec: Codec } | undefined {
  const scale = forFamily(family, scales);
  if (!scale) return undefined;
  const codec =
    "labels" in scale
      ? listed(Object.entries(scale.labels).map(([byte, label]) => [codeFor(label), Number(byte)]))
      : stepped(scale);
  return { command, scale, codec };
}
