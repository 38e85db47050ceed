// A receiver's settings that are a count of steps in one byte, with the sign in the top bit. Each starts at 0.

export const LEVELS = {
  treble: { command: 0x35, min: -12, max: 12, step: 1 },
  bass: { command: 0x36, min: -12, max: 12, step: 1 },
  balance: { command: 0x3b, min: -6, max: 6, step: 1 },
  subwooferTrim: { command: 0x3f, min: -10, max: 10, step: 0.5 },
  lipSync: { command: 0x40, min: 0, max: 250, step: 5 },
  stereoSubwooferTrim: { command: 0x45, min: -10, max: 0, step: 0.5 },
};

export type Level = keyof typeof LEVELS;

const NAMES = Object.keys(LEVELS) as Level[];

export const flatLevels = () => Object.fromEntries(NAMES.map((name) => [name, 0])) as Record<Level, number>;

/** One entry for each level, under its command. */
export function forEachLevel<T>(entry: (name: Level) => T): Record<number, T> {
  return Object.fromEntries(NAMES.map((name) => [LEVELS[name].command, entry(name)]));
}
