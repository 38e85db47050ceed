// The values that can be set directly, by one data byte. Power, mute and source are not among them: they take a key.

import type { Device } from "./device.ts";
import { Command, ZONE_2 } from "./frames.ts";
import { forEachLevel, LEVELS, type Level } from "./levels.ts";
import type { StatePatch } from "./state.ts";

/** The change that a data byte asks for, or undefined if the byte means nothing. */
type Write = (device: Device, byte: number, zone: number) => StatePatch | undefined;

const MAX_VOLUME = 99;
const STEP_UP = 0xf1;
const STEP_DOWN = 0xf2;
const NO_PRESET = 0xff;

const clamp = (value: number, min: number, max: number) => Math.min(Math.max(value, min), max);

export const WRITES: Record<number, Write> = {
  [Command.volume]: (device, byte, zone) => (byte <= MAX_VOLUME ? volumePatch(device, zone, byte) : undefined),
  ...forEachLevel(level),
  [Command.compression]: (_, byte) => (byte <= 2 ? { sound: { compression: byte } } : undefined),
  [Command.hdmiOutput]: (_, byte) => (byte >= 2 && byte <= 4 ? { panel: { hdmiOutput: byte } } : undefined),
  [Command.imax]: writeImax,
  [Command.dolbyAudio]: writeDolbyAudio,
  [Command.roomEq]: writeRoomEq,
  [Command.preset]: writePreset,
  [Command.frequency]: writeFrequency,
};

export function volumePatch({ state, faults }: Device, zone: number, wanted: number): StatePatch {
  const change = { volume: clamp(wanted, 0, MAX_VOLUME), ...(faults.volumeClearsMute && { mute: false }) };
  if (zone !== ZONE_2) return { main: change };
  return state.zone2.fixedVolume ? {} : { zone2: change };
}

/** A number of steps with the sign in the top bit, or one step up or down. */
function level(name: Level): Write {
  const { min, max, step } = LEVELS[name];
  return ({ state }, byte) => {
    if (byte === STEP_UP || byte === STEP_DOWN) {
      return { sound: { [name]: clamp(state.sound[name] + (byte === STEP_UP ? step : -step), min, max) } };
    }
    const value = (byte > 0x80 ? 0x80 - byte : byte) * step;
    return value >= min && value <= max ? { sound: { [name]: value } } : undefined;
  };
}

/** It is written in other codes than it is reported in. */
function writeImax({ model }: Device, byte: number): StatePatch | undefined {
  const imax = [0xf3, 0xf2, 0xf1].indexOf(byte);
  return imax < 0 || model.family === "450" ? undefined : { sound: { imax } };
}

/** Before the HDA family this is Dolby Volume, which is only on or off. */
function writeDolbyAudio({ model }: Device, byte: number): StatePatch | undefined {
  return byte <= (model.family === "hda" ? 3 : 1) ? { sound: { dolbyAudio: byte } } : undefined;
}

/** Before the HDA family there are no slots: 0xF1 is on and 0xF2 is off. */
function writeRoomEq({ model, state }: Device, byte: number): StatePatch | undefined {
  if (model.family !== "hda") {
    return byte === 0xf1 || byte === 0xf2 ? { sound: { roomEq: Number(byte === 0xf1) } } : undefined;
  }
  if (byte > 3) return undefined;
  return byte <= state.sound.roomEqNames.length ? { sound: { roomEq: byte } } : {};
}

function writePreset({ state }: Device, byte: number): StatePatch | undefined {
  if (byte < 1 || byte > 50) return undefined;
  return state.tuner.presets.includes(byte) ? { tuner: { preset: byte } } : {};
}

/** 0 tunes down and 1 up, by 0.05 MHz. */
function writeFrequency({ state }: Device, byte: number): StatePatch | undefined {
  if (byte > 1) return undefined;
  const steps = Math.round(state.tuner.frequency * 20) + (byte === 1 ? 1 : -1);
  return { tuner: { frequency: clamp(steps / 20, 87.5, 108), preset: NO_PRESET } };
}
