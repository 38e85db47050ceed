// The SA, ST and PA models speak the receivers' protocol, but the same code may mean another thing there.
import { Command } from "./commands.ts";

interface Amplifier {
  /** What it has beside power, mute and the settings of settings.ts. */
  readonly commands: readonly number[];
  /** Each input's number in 0x1D. */
  readonly sources?: Readonly<Record<string, number>>;
  /** Whether each temperature has a second sensor. */
  readonly hasSensorPairs?: boolean;
}

const { volume, source, display, sampleRate, headphones, directMode, roomEq, roomEqNames } = Command;
const PREAMPLIFIER = [volume, source, display, sampleRate];
const OUTPUT_STAGE = [Command.dcOffset, Command.outputTemperature];
const CLASS_G = [Command.shortCircuit, Command.lifterTemperature];
const STREAMER = [Command.networkPlayback, Command.nowPlaying];

const SA10 = {
  commands: [...PREAMPLIFIER, ...OUTPUT_STAGE, headphones],
  sources: { PHONO: 0x01, AUX: 0x02, PVR: 0x03, AV: 0x04, STB: 0x05, CD: 0x06, BD: 0x07, SAT: 0x08 },
};
const SA750 = {
  commands: [...SA10.commands, ...CLASS_G, ...STREAMER, directMode, roomEq, roomEqNames],
  sources: { ...SA10.sources, GAME: 0x09, NET: 0x0b },
};

const TABLE = {
  SA10,
  SA20: { ...SA10, commands: [...SA10.commands, ...CLASS_G] },
  SA30: { ...SA750, sources: { ...SA750.sources, ARC: 0x0d } },
  SA750,
  ST60: { commands: [...PREAMPLIFIER, ...STREAMER], sources: { DIG1: 1, DIG2: 2, DIG3: 3, DIG4: 4, NET: 5 } },
  PA240: { commands: [...OUTPUT_STAGE, ...CLASS_G], hasSensorPairs: true },
  PA410: { commands: OUTPUT_STAGE, hasSensorPairs: true },
  PA720: { commands: [...OUTPUT_STAGE, ...CLASS_G], hasSensorPairs: true },
  /** One that is not listed gets what all share. */
  amplifier: { commands: [] },
};

export type AmplifierFamily = keyof typeof TABLE;
export const AMPLIFIERS: Record<AmplifierFamily, Amplifier> = TABLE;

export function isAmplifier(family: string | undefined): family is AmplifierFamily {
  return family !== undefined && Object.hasOwn(AMPLIFIERS, family);
}

export const AMPLIFIER_ROOM_EQ_SLOTS = 6;
/** The inputs that have a direct mode. */
export const ANALOGUE_INPUTS = ["PHONO", "AUX", "PVR", "STB", "CD"];
/** Added to the source that is reported while that input has a fixed gain. */
export const PROCESSOR_MODE = 0x10;
/** What an ST60 reports as its display's brightness while all its lights are out. */
export const DARK_MODE = 0x03;
