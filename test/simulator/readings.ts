// How each value looks on the wire, and when it can be read.

import type { Device } from "./device.ts";
import { Command, MAIN_ZONE, READ, type Reply, Status, ZONE_2 } from "./frames.ts";
import { forEachLevel, LEVELS } from "./levels.ts";
import { type Model, SOURCE_CODES, type Source } from "./models.ts";
import { playsMultichannel, type SimulatorState, sourcePlayingIn, zoneState } from "./state.ts";
import { encodeZone2Block } from "./zone2-block.ts";

export interface Reading {
  /** Zone 2 has this value too. */
  perZone?: boolean;
  /** It can be read while its zone is off. */
  inStandby?: boolean;
  /** A change is not announced; a client has to ask. */
  neverPushed?: boolean;
  /** The data bytes that ask for it, where there is more than 0xF0. */
  selectors?: number[];
  /** When this is true, the answer is 0x83. */
  isMissingOn?(model: Model): boolean;
  /** When this is false, the answer is 0x85. */
  available?(state: SimulatorState, zone: number, selector?: number): boolean;
  encode(device: Device, zone: number, selector: number): number[];
}

/** The HDA family's playback codes, in order, as the older families say them. */
const OLDER_PLAYBACK_CODES = [0xff, 0x00, 0x01, 0x02];
const NOW_PLAYING_LENGTH = 100;
const CODECS: Record<string, number> = { MP3: 0x00, WAV: 0x01, WMA: 0x02, FLAC: 0x03, ALAC: 0x04, MQA: 0x05 };
const UNKNOWN_CODEC = 0x0a;
const COMPOSITE_VIDEO = 0x04;

const word = (value: number) => [value >> 8, value & 0xff];
const signAndMagnitude = (value: number) => [value < 0 ? 0x80 | -value : value];
const text = (value: string, maxLength: number) => [...Buffer.from(value).subarray(0, maxLength)];
const paddedText = (value: string, length: number) => text(value.padEnd(length), length);

function whilePlaying(...sources: Source[]): Pick<Reading, "perZone" | "available"> {
  return { perZone: true, available: (state, zone) => sources.includes(sourcePlayingIn(state, zone)) };
}

export const READINGS: Record<number, Reading> = {
  [Command.power]: {
    perZone: true,
    inStandby: true,
    encode: ({ state }, zone) => [Number(zoneState(state, zone).power)],
  },
  [Command.volume]: { perZone: true, encode: ({ state }, zone) => [zoneState(state, zone).volume] },
  [Command.mute]: { perZone: true, encode: ({ state }, zone) => [zoneState(state, zone).mute ? 0x00 : 0x01] },
  [Command.source]: { perZone: true, encode: ({ state }, zone) => [SOURCE_CODES[zoneState(state, zone).source]] },
  [Command.inputName]: {
    neverPushed: true,
    encode: ({ state }) => paddedText(state.inputNames[state.main.source] ?? state.main.source, 10),
  },
  [Command.zone2Block]: { inStandby: true, encode: ({ state }) => encodeZone2Block(state) },

  [Command.version]: { inStandby: true, selectors: [0xf0, 0xf1, 0xf2, 0xf3, 0xf4, 0xf5], encode: encodeVersion },
  [Command.heartbeat]: { inStandby: true, encode: () => [0x00] },
  [Command.menu]: { inStandby: true, encode: ({ faults }) => [faults.setupMenuOpen ? 0x02 : 0x00] },

  [Command.display]: { encode: ({ state }) => [state.panel.display] },
  [Command.headphones]: { encode: ({ state }) => [Number(state.panel.headphones)] },
  [Command.hdmiOutput]: { encode: ({ state }) => [state.panel.hdmiOutput] },
  // On a 450 this command is the type of the video input.
  [Command.imax]: {
    isMissingOn: ({ name }) => name === "AVR5",
    encode: ({ model, state }) => [model.family === "450" ? COMPOSITE_VIDEO : state.sound.imax],
  },

  [Command.direct]: { encode: ({ state }) => [Number(state.sound.direct)] },
  [Command.twoChannelMode]: {
    available: (state) => !playsMultichannel(state),
    encode: ({ state }) => [state.sound.twoChannelMode],
  },
  [Command.multichannelMode]: { encode: ({ state }) => [state.sound.multichannelMode] },
  [Command.roomEq]: { encode: ({ state }) => [state.sound.roomEq] },
  [Command.roomEqNames]: { encode: ({ state }) => state.sound.roomEqNames.flatMap((name) => paddedText(name, 20)) },
  ...forEachLevel<Reading>((name) => ({
    encode: ({ state }) => signAndMagnitude(state.sound[name] / LEVELS[name].step),
  })),
  [Command.dolbyAudio]: { encode: ({ state }) => [state.sound.dolbyAudio] },
  [Command.compression]: { encode: ({ state }) => [state.sound.compression] },

  [Command.video]: { encode: encodeVideo },
  [Command.audioFormat]: { encode: ({ state }) => [state.signal.audioFormat, state.signal.channels] },
  [Command.sampleRate]: { encode: ({ state }) => [state.signal.sampleRate] },

  [Command.preset]: { ...whilePlaying("FM", "DAB"), encode: ({ state }) => [state.tuner.preset] },
  [Command.frequency]: { ...whilePlaying("FM"), encode: ({ state }) => encodeFrequency(state.tuner.frequency) },
  [Command.presetDetails]: {
    perZone: true,
    neverPushed: true,
    selectors: Array.from({ length: 50 }, (_, index) => index + 1),
    available: (state, zone, preset = 0) =>
      ["FM", "DAB"].includes(sourcePlayingIn(state, zone)) && state.tuner.presets.includes(preset),
    encode: encodePresetDetails,
  },
  // In the maker's examples both radio texts begin with a zero byte.
  [Command.rdsText]: { ...whilePlaying("FM"), encode: ({ state }) => [0x00, ...text(state.tuner.rdsText, 64)] },
  [Command.dabText]: { ...whilePlaying("DAB"), encode: ({ state }) => [0x00, ...paddedText(state.tuner.dabText, 127)] },
  [Command.dabStation]: { ...whilePlaying("DAB"), encode: ({ state }) => paddedText(state.tuner.dabStation, 16) },

  [Command.playback]: { ...whilePlaying("NET", "USB"), neverPushed: true, encode: encodePlayback },
  [Command.bluetooth]: {
    ...whilePlaying("BT"),
    neverPushed: true,
    encode: ({ state: { bluetooth } }) => [bluetooth.status, ...text(bluetooth.title, NOW_PLAYING_LENGTH)],
  },
  [Command.nowPlaying]: {
    ...whilePlaying("NET", "BT"),
    neverPushed: true,
    selectors: [0xf0, 0xf1, 0xf2, 0xf3, 0xf4, 0xf5],
    encode: encodeNowPlaying,
  },
};

function encodeVersion({ faults }: Device, _zone: number, selector: number): number[] {
  const version = selector === READ ? [1, 4] : [1, 62];
  return faults.shortVersionReply ? version : [selector, ...version];
}

function encodeVideo({ model, state: { signal } }: Device): number[] {
  const picture = [
    ...word(signal.width),
    ...word(signal.height),
    signal.rate,
    Number(signal.interlaced),
    signal.aspect,
  ];
  return model.family === "hda" ? [...picture, signal.hdr] : picture;
}

function encodePresetDetails({ state }: Device, _zone: number, preset: number): number[] {
  const station = state.tuner.stations[preset] ?? { megahertz: 88 + preset / 4 };
  if ("megahertz" in station) return [preset, 0x01, ...encodeFrequency(station.megahertz)];
  return "rds" in station
    ? [preset, 0x02, ...paddedText(station.rds, 8)]
    : [preset, 0x03, ...paddedText(station.dab, 16)];
}

function encodeFrequency(megahertz: number): number[] {
  const tensOfKilohertz = Math.round(megahertz * 100);
  return [Math.floor(tensOfKilohertz / 100), tensOfKilohertz % 100];
}

function encodePlayback({ model, state: { network } }: Device): number[] {
  if (model.family === "hda") return [network.playback];
  const code = OLDER_PLAYBACK_CODES[network.playback] ?? network.playback;
  return code === 0xff ? [code] : [code, ...text(network.title, NOW_PLAYING_LENGTH)];
}

function encodeNowPlaying({ state: { network, signal } }: Device, _zone: number, selector: number): number[] {
  if (selector === 0xf4) return [signal.sampleRate];
  if (selector === 0xf5) return [CODECS[network.codec] ?? UNKNOWN_CODEC];
  const castApp = "";
  return text([network.title, network.artist, network.album][selector - READ] ?? castApp, NOW_PLAYING_LENGTH);
}

export function statusFrame(device: Device, zone: number, command: number): Reply {
  return { zone, command, status: Status.ok, data: READINGS[command]?.encode(device, zone, READ) ?? [] };
}

/** A status frame for each value whose changes are announced. Comparing two such lists shows what to push. */
export function pushableStatus(device: Device): Reply[] {
  const { model, state, faults } = device;
  return Object.entries(READINGS).flatMap(([code, reading]) => {
    const command = Number(code);
    if (reading.neverPushed || reading.isMissingOn?.(model) || model.missingCommands.includes(command)) return [];
    if (command === Command.zone2Block && !faults.pushesZone2Block) return [];
    const zones = reading.perZone && model.hasZone2 ? [MAIN_ZONE, ZONE_2] : [MAIN_ZONE];
    return zones
      .filter((zone) => reading.available?.(state, zone) ?? true)
      .map((zone) => statusFrame(device, zone, command));
  });
}
