import type { Faults } from "../../simulator/index.ts";

export const LATENCY_MS = 75;
export const POLL_INTERVAL_MS = 2000;
/** The option, and Zone 2's own below it. The volumes that are asked for lie on both sides of them. */
export const MAX_VOLUME = { main: 80, zone2: 72 };

export type Zone = keyof typeof MAX_VOLUME;
export type Value = boolean | number | string;

/** Each family and two amplifiers, with lasting quirks. A seed takes the one at its remainder. */
export const UNITS: { model: string; faults: Faults }[] = [
  { model: "AVR30", faults: {} },
  { model: "AVR30", faults: { noPushes: true } },
  { model: "AVR30", faults: { noPushes: true, only2F: true } },
  {
    model: "SDR-35",
    // The two delays add up to the 2.5 s that its power-on is reported to take.
    faults: { noEcho: true, keyStatusDelayMs: 600, powerOnDelayMs: 1900, unpushedCommands: [0x10, 0x11, 0x43] },
  },
  { model: "AVR20", faults: { wakeMs: 20_000 } },
  { model: "AV41", faults: { loseOverlapping: true, standby: "silent", wakeMs: 8000, wakeSilent: true } },
  { model: "AVR31", faults: { burstsNowPlaying: true, volumeClearsMute: true } },
  { model: "AVR850", faults: { losesWithinMs: 225, newClientEndsOld: true, powerOnWhenOnErrors: true } },
  { model: "AVR550", faults: { noPushes: true, wakeMs: 12_000, wakeAnswersReads: true } },
  { model: "AVR450", faults: {} },
  { model: "SA30", faults: { burstsNowPlaying: true, strayBytes: true } },
  { model: "SA20", faults: { noPushes: true } },
];

/** From one request to the next, with the crossings and the gap that the unit needs. */
export const roundTripMs = ({ losesWithinMs = 0 }: Faults) => LATENCY_MS + 10 + losesWithinMs * 1.2;

export const zoneOf = (key: string): Zone => (key.startsWith("zone2") ? "zone2" : "main");
