export type Value = boolean | number | string;

/** Both directions give undefined for what the table does not list, so a strange byte stays unknown. */
export interface Codec {
  decode(byte: number | undefined): Value | undefined;
  encode(value: Value): number | undefined;
}

export function listed(entries: Iterable<readonly [Value, number]>): Codec {
  const bytes = new Map(entries);
  const values = new Map([...bytes].map(([value, byte]) => [byte, value]));
  return {
    decode: (byte) => (byte === undefined ? undefined : values.get(byte)),
    encode: (value) => bytes.get(value),
  };
}

export const codeFor = (label: string) => label.toLowerCase().replace(/[^a-z0-9]+/g, "_");

export interface Range {
  readonly min: number;
  readonly max: number;
  readonly step: number;
}

/** A count of steps. A negative one has the top bit set: sign and magnitude, not two's complement. */
export function stepped({ min, max, step }: Range): Codec {
  const counts = Array.from({ length: (max - min) / step + 1 }, (_, index) => min / step + index);
  return listed(counts.map((count) => [count * step, count < 0 ? 0x80 - count : count]));
}

export const ON_OFF = listed([
  [false, 0x00],
  [true, 0x01],
]);

/** The wrong way round from every other switch. */
export const MUTED = listed([
  [true, 0x00],
  [false, 0x01],
]);

export const VOLUME_RANGE: Range = { min: 0, max: 99, step: 1 };
export const VOLUME = stepped(VOLUME_RANGE);
