import { type Bytes, Command, type Request, read } from "./commands.ts";
import { SOURCES } from "./sources.ts";
import { type Codec, listed, ON_OFF, type Range, stepped, type Value, VOLUME } from "./values.ts";

/** Command 0x2F: six bytes that are read and written as one block, and addressed to the main zone. */
export const READ_ZONE2_SETTINGS = read("main", Command.zone2Settings);
export const ZONE2_SETTINGS_LENGTH = 6;
export const ZONE2_VOLUME_RANGE: Range = { min: 20, max: 83, step: 1 };

export interface Zone2Setting {
  readonly index: number;
  readonly codec: Codec;
}

// Any volume is believed when it is read, but only the documented range is written.
const volume: Codec = { decode: VOLUME.decode, encode: stepped(ZONE2_VOLUME_RANGE).encode };

const source = listed(
  SOURCES.flatMap(({ name, inZone2Settings }) => (inZone2Settings === undefined ? [] : [[name, inZone2Settings]])),
);

export const ZONE2_SETTINGS = {
  source: { index: 0, codec: source },
  power: { index: 1, codec: ON_OFF },
  volume: { index: 2, codec: volume },
  maxVolume: { index: 3, codec: volume },
  fixedVolume: { index: 4, codec: ON_OFF },
  maxOnVolume: { index: 5, codec: volume },
} as const satisfies Record<string, Zone2Setting>;

export function decodeField(settings: Bytes, field: Zone2Setting): Value | undefined {
  return settings.length < ZONE2_SETTINGS_LENGTH ? undefined : field.codec.decode(settings[field.index]);
}

/** There is no partial write, so `settings` must have just been read: a stale one would undo a change on the remote. */
export function writeField(settings: Bytes, field: Zone2Setting, value: Value): Request {
  const byte = field.codec.encode(value);
  if (byte === undefined) throw new RangeError(`The Zone 2 settings cannot hold ${value}.`);
  return {
    ...READ_ZONE2_SETTINGS,
    data: withinMaximum(settings.slice(0, ZONE2_SETTINGS_LENGTH).with(field.index, byte)),
  };
}

/** Nobody knows what a receiver makes of a volume above the maximum beside it, and it might play it. */
function withinMaximum(settings: Bytes): Bytes {
  const [current = 0, maximum = 0] = [settings[ZONE2_SETTINGS.volume.index], settings[ZONE2_SETTINGS.maxVolume.index]];
  return current > maximum && maximum >= ZONE2_VOLUME_RANGE.min
    ? settings.with(ZONE2_SETTINGS.volume.index, maximum)
    : settings;
}
