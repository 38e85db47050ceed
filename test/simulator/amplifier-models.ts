// What each amplifier has, by its own document.

import type { Source } from "./models.ts";

export const AmplifierCommand = {
  power: 0x00,
  display: 0x01,
  headphones: 0x02,
  version: 0x04,
  key: 0x08,
  volume: 0x0d,
  mute: 0x0e,
  direct: 0x0f,
  playback: 0x1c,
  source: 0x1d,
  roomEqNames: 0x34,
  roomEq: 0x37,
  balance: 0x3b,
  sampleRate: 0x44,
  dcOffset: 0x51,
  shortCircuit: 0x52,
  lifterTemperature: 0x56,
  outputTemperature: 0x57,
  autoStandby: 0x58,
  dacFilter: 0x61,
  nowPlaying: 0x64,
} as const;

export type Transport = "play" | "pause" | "stop" | "next" | "previous";

export interface AmplifierModel {
  make?: string;
  commands: number[];
  /** Commands that its document gives only a read for. */
  readOnly?: number[];
  inputs?: Partial<Record<Source, number>>;
  transportKeys?: Record<string, Transport>;
  /** The highest byte that a command takes, where that is less than on the other models. */
  highest?: Record<number, number>;
  hasTwoSensors?: boolean;
  /** The version reply repeats the byte that asked for it. */
  echoesVersionSelector?: boolean;
}

const PA410 = [0x00, 0x04, 0x0e, 0x51, 0x57, 0x58];
const PA720 = [...PA410, 0x52, 0x56];
const SA10 = [0x00, 0x01, 0x02, 0x04, 0x08, 0x0d, 0x0e, 0x1d, 0x3b, 0x44, 0x51, 0x57, 0x58, 0x61];
const SA20 = [...SA10, 0x52, 0x56];
const SA10_INPUTS = { PHONO: 1, AUX: 2, PVR: 3, AV: 4, STB: 5, CD: 6, BD: 7, SAT: 8 };
const SA750: AmplifierModel = {
  commands: [...SA20, 0x0f, 0x1c, 0x34, 0x37, 0x64],
  inputs: { ...SA10_INPUTS, GAME: 0x09, NET: 0x0b },
  transportKeys: { "10 35": "play", "10 30": "pause", "10 36": "stop", "10 0B": "next", "10 21": "previous" },
  echoesVersionSelector: true,
};

export const AMPLIFIER_MODELS: Record<string, AmplifierModel> = {
  SA10: {
    commands: SA10,
    inputs: SA10_INPUTS,
    highest: { [AmplifierCommand.autoStandby]: 4, [AmplifierCommand.dacFilter]: 2 },
  },
  SA20: { commands: SA20, inputs: SA10_INPUTS, highest: { [AmplifierCommand.autoStandby]: 4 } },
  SA30: { ...SA750, inputs: { ...SA750.inputs, ARC: 0x0d } },
  SA750: { ...SA750, make: "JBL", readOnly: [AmplifierCommand.balance] },
  ST60: {
    commands: [0x00, 0x01, 0x04, 0x08, 0x0d, 0x0e, 0x1c, 0x1d, 0x44, 0x58, 0x61, 0x64],
    inputs: { DIG1: 1, DIG2: 2, DIG3: 3, DIG4: 4, NET: 5 },
    transportKeys: { "15 35": "play", "15 30": "pause", "15 20": "next", "15 21": "previous" },
    echoesVersionSelector: true,
  },
  PA240: { commands: PA720, hasTwoSensors: true },
  PA410: { commands: PA410, hasTwoSensors: true },
  PA720: { commands: PA720, hasTwoSensors: true },
};

/** Any other name of these series behaves as an SA30. */
export function amplifierModel(name: string): AmplifierModel | undefined {
  return AMPLIFIER_MODELS[name] ?? (/^(SA|ST|PA)\d/.test(name) ? AMPLIFIER_MODELS.SA30 : undefined);
}
