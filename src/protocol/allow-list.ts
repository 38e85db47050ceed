import { Command, FIRMWARE_VERSION, NowPlaying, READ, type Request, ZONE_BYTE } from "./commands.ts";
import { DIRECT_MODE_KEYS, MUTE_KEYS, POWER_KEYS } from "./keys.ts";
import {
  ALL_SOUND_MODES,
  BALANCE_RANGE,
  LIP_SYNC_RANGE,
  OLDER_ROOM_EQ,
  SUBWOOFER_TRIM_RANGE,
  TONE_RANGE,
  TUNER_PRESET_RANGE,
} from "./sound.ts";
import { SOURCES } from "./sources.ts";
import { type Range, stepped, VOLUME_RANGE } from "./values.ts";
import { ZONE2_SETTINGS_LENGTH } from "./zone2-settings.ts";

// The protocol also has factory resets, reboots and writes of whole menus, and some of them are started
// by the byte that elsewhere means "read". So nothing is sent that is not named here.

const READABLE = new Set<number>(Object.values(Command).filter((command) => command !== Command.key));

const KEYS = new Set([
  ...[...Object.values(POWER_KEYS), ...Object.values(MUTE_KEYS), DIRECT_MODE_KEYS]
    .flatMap(({ on, off }) => [on, off])
    .concat(SOURCES.flatMap(({ keys }) => [keys.main, keys.zone2]))
    .flatMap((byFamily) => Object.values(byFamily)),
  ...ALL_SOUND_MODES.map(({ key }) => key),
]);

function within(range: Range): (byte: number) => boolean {
  const codec = stepped(range);
  return (byte) => codec.decode(byte) !== undefined;
}

const oneOf = (bytes: number[]) => (byte: number) => bytes.includes(byte);

/** The commands that take a single byte other than "read", and which bytes. */
const ARGUMENTS = new Map<number, (byte: number) => boolean>([
  [Command.volume, within(VOLUME_RANGE)],
  [Command.bass, within(TONE_RANGE)],
  [Command.treble, within(TONE_RANGE)],
  [Command.balance, within(BALANCE_RANGE)],
  [Command.subwooferTrim, within(SUBWOOFER_TRIM_RANGE)],
  [Command.lipSync, within(LIP_SYNC_RANGE)],
  [Command.tunerPreset, within(TUNER_PRESET_RANGE)],
  [Command.roomEq, oneOf([0, 1, 2, 3, OLDER_ROOM_EQ.on, OLDER_ROOM_EQ.off])],
  [Command.dolbyAudio, oneOf([0, 1, 2, 3])],
  [Command.compression, oneOf([0, 1, 2])],
  [Command.versions, oneOf([FIRMWARE_VERSION])],
  [Command.nowPlaying, oneOf(Object.values(NowPlaying))],
]);

export function isAllowed({ zone, command, data }: Request): boolean {
  if (command === Command.identity) return true;
  if (zone !== ZONE_BYTE.main && zone !== ZONE_BYTE.zone2) return false;
  if (data.some((byte) => (byte & 0xff) !== byte)) return false;

  const [first = 0, second = 0] = data;
  if (data.length === 1) return first === READ ? READABLE.has(command) : (ARGUMENTS.get(command)?.(first) ?? false);
  if (command === Command.key) return data.length === 2 && KEYS.has((first << 8) | second);
  return command === Command.zone2Settings && zone === ZONE_BYTE.main && data.length === ZONE2_SETTINGS_LENGTH;
}
