// Command 0x2F: Zone 2's settings as one block of six bytes.

import type { Source } from "./models.ts";
import type { SimulatorState } from "./state.ts";

export const BLOCK_LENGTH = 6;

/** In the block's own order, which is not that of command 0x1D. */
const SOURCES: Source[] = [
  "FOLLOW",
  "CD",
  "BD",
  "AV",
  "SAT",
  "PVR",
  "UHD",
  "STB",
  "GAME",
  "FM",
  "DAB",
  "NET",
  "BT",
  "AUX",
  "DISPLAY",
];

const isSource = (byte: number) => byte < SOURCES.length;
const isSwitch = (byte: number) => byte <= 1;
const isVolume = (byte: number) => byte >= 20 && byte <= 83;
const BYTE_CHECKS = [isSource, isSwitch, isVolume, isVolume, isSwitch, isVolume];

export function encodeZone2Block({ zone2 }: SimulatorState): number[] {
  return [
    SOURCES.indexOf(zone2.source) & 0xff,
    Number(zone2.power),
    zone2.volume,
    zone2.maxVolume,
    Number(zone2.fixedVolume),
    zone2.maxOnVolume,
  ];
}

/** Undefined if a byte is out of range. One that is written back as read passes, such as a volume below 20. */
export function decodeZone2Block(
  data: number[],
  state: SimulatorState,
): Omit<SimulatorState["zone2"], "mute"> | undefined {
  const current = encodeZone2Block(state);
  if (!data.every((byte, index) => byte === current[index] || BYTE_CHECKS[index]?.(byte))) return undefined;
  const [source = 0, power, volume = 0, maxVolume = 0, fixedVolume, maxOnVolume = 0] = data;
  return {
    source: SOURCES[source] ?? state.zone2.source,
    power: power === 1,
    volume,
    maxVolume,
    fixedVolume: fixedVolume === 1,
    maxOnVolume,
  };
}
