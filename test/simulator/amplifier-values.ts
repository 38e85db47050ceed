// How an amplifier's values look on the wire, and what writing them does.

import { type AmplifierModel, AmplifierCommand as Command } from "./amplifier-models.ts";
import type { Faults } from "./faults.ts";
import { READ } from "./frames.ts";
import type { Source } from "./models.ts";
import type { SimulatorState, StatePatch } from "./state.ts";

/** What no receiver has. Temperatures are in °C, one for each sensor. */
export function defaultAmplifierState() {
  return {
    display: 2,
    headphones: false,
    autoStandby: 0,
    dacFilter: 0,
    processorInput: undefined as Source | undefined,
    directInputs: [] as number[],
    dcOffset: false,
    shortCircuit: false,
    lifterTemperatures: [35, 36],
    outputTemperatures: [41, 42],
    /** Skips forward less skips back. */
    track: 0,
  };
}

export type AmplifierState = ReturnType<typeof defaultAmplifierState>;
export type AmplifierPatch = StatePatch & { amplifier?: Partial<AmplifierState> };

export interface Amplifier {
  model: AmplifierModel;
  state: SimulatorState;
  own: AmplifierState;
  faults: Faults;
}

export interface AmplifierValue {
  inStandby?: boolean;
  neverPushed?: boolean;
  selectors?(amplifier: Amplifier): number[];
  /** When this is false, the answer is 0x85. */
  available?(amplifier: Amplifier): boolean;
  encode(amplifier: Amplifier, selector: number): number[];
  /** Undefined for data that means nothing. */
  write?(data: number[], amplifier: Amplifier): AmplifierPatch | undefined;
}

const ANALOGUE_INPUTS = [0x01, 0x02, 0x03, 0x05, 0x06];
const CODECS: Record<string, number> = { MP3: 0x01, WMA: 0x02, FLAC: 0x04, WAV: 0x05, DSD: 0x0c, MQA: 0x0f };

const input = ({ model, state }: Amplifier) => model.inputs?.[state.main.source] ?? 0;
const streams = ({ state }: Amplifier) => state.main.source === "NET";
const upTo =
  (max: number, patch: (byte: number, amplifier: Amplifier) => AmplifierPatch | undefined): AmplifierValue["write"] =>
  ([byte = 0xff, ...rest], amplifier) =>
    byte <= max && rest.length === 0 ? patch(byte, amplifier) : undefined;

function temperature(name: "lifterTemperatures" | "outputTemperatures"): AmplifierValue {
  return {
    neverPushed: true,
    selectors: ({ model }) => (model.hasTwoSensors ? [0xf0, 0xf1] : [0xf0]),
    encode: ({ model, own, faults }, selector) => [
      ...(model.hasTwoSensors && !faults.shortTemperatureReply ? [selector] : []),
      own[name][selector - READ] ?? 0,
    ],
  };
}

export const AMPLIFIER_VALUES: Record<number, AmplifierValue> = {
  [Command.power]: {
    inStandby: true,
    encode: ({ state }) => [Number(state.main.power)],
    write: upTo(1, (byte) => ({ main: { power: byte === 1 } })),
  },
  [Command.mute]: {
    encode: ({ state }) => [state.main.mute ? 0 : 1],
    write: upTo(1, (byte) => ({ main: { mute: byte === 0 } })),
  },
  [Command.volume]: {
    encode: ({ state }) => [state.main.volume],
    write: upTo(99, (volume, { faults }) => ({ main: { volume: Math.min(volume, faults.mainMaxVolume ?? 99) } })),
  },
  [Command.source]: {
    encode: (it) => [input(it) + (it.own.processorInput === it.state.main.source ? 0x10 : 0)],
    write: upTo(0x0f, (byte, { model: { inputs = {} } }) => {
      const source = (Object.keys(inputs) as Source[]).find((name) => inputs[name] === byte);
      return source && { main: { source } };
    }),
  },
  [Command.version]: { inStandby: true, encode: ({ model }) => [...(model.echoesVersionSelector ? [READ] : []), 1, 2] },
  [Command.display]: { encode: ({ own }) => [own.display], write: upTo(2, (display) => ({ amplifier: { display } })) },
  [Command.autoStandby]: {
    encode: ({ own }) => [own.autoStandby],
    write: upTo(5, (autoStandby) => ({ amplifier: { autoStandby } })),
  },
  [Command.dacFilter]: {
    encode: ({ own }) => [own.dacFilter],
    write: upTo(6, (dacFilter) => ({ amplifier: { dacFilter } })),
  },
  [Command.headphones]: { encode: ({ own }) => [Number(own.headphones)] },
  [Command.direct]: {
    available: (it) => ANALOGUE_INPUTS.includes(input(it)),
    encode: (it) => [input(it), Number(it.own.directInputs.includes(input(it)))],
    write([code = 0, on = 0xff], { own }) {
      if (!ANALOGUE_INPUTS.includes(code) || on > 1) return undefined;
      return { amplifier: { directInputs: [...own.directInputs.filter((it) => it !== code), ...(on ? [code] : [])] } };
    },
  },
  [Command.roomEqNames]: {
    encode: ({ state }) => state.sound.roomEqNames.flatMap((name) => [...Buffer.from(name.padEnd(20)).subarray(0, 20)]),
  },
  [Command.roomEq]: {
    encode: ({ state }) => [state.sound.roomEq],
    write: upTo(6, (roomEq, { state }) => (roomEq <= state.sound.roomEqNames.length ? { sound: { roomEq } } : {})),
  },
  [Command.balance]: {
    encode: ({ state: { sound } }) => [sound.balance < 0 ? 0x80 - sound.balance : sound.balance],
    write: upTo(0x8c, (byte) =>
      (byte & 0x7f) > 12 ? undefined : { sound: { balance: byte > 12 ? 0x80 - byte : byte } },
    ),
  },
  [Command.sampleRate]: { encode: ({ state }) => [state.signal.sampleRate] },
  [Command.dcOffset]: { neverPushed: true, encode: ({ own }) => [Number(own.dcOffset)] },
  [Command.shortCircuit]: { neverPushed: true, encode: ({ own }) => [Number(own.shortCircuit)] },
  [Command.lifterTemperature]: temperature("lifterTemperatures"),
  [Command.outputTemperature]: temperature("outputTemperatures"),
  [Command.playback]: { neverPushed: true, available: streams, encode: ({ state }) => [state.network.playback] },
  [Command.nowPlaying]: {
    neverPushed: true,
    selectors: () => [0xf0, 0xf1, 0xf2, 0xf3, 0xf4, 0xf5],
    encode(amplifier, selector) {
      const { network, signal } = amplifier.state;
      if (selector >= 0xf4) return [selector === 0xf4 ? signal.sampleRate : (CODECS[network.codec] ?? 0x00)];
      const text = streams(amplifier) ? [network.title, network.artist, network.album][selector - READ] : "";
      return [...Buffer.from(text ?? "").subarray(0, 100), 0x00];
    },
  },
};
