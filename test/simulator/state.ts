import { ZONE_2 } from "./frames.ts";
import { flatLevels, type Level } from "./levels.ts";
import type { Source } from "./models.ts";

export interface ZoneState {
  power: boolean;
  volume: number;
  mute: boolean;
  source: Source;
}

export type Station = { rds: string } | { dab: string } | { megahertz: number };

/** Levels are in dB and delays in ms. Modes, formats and other choices are the protocol's own codes. */
export interface SimulatorState {
  main: ZoneState;
  zone2: ZoneState & { maxVolume: number; fixedVolume: boolean; maxOnVolume: number };
  sound: Record<Level, number> & {
    twoChannelMode: number;
    multichannelMode: number;
    direct: boolean;
    roomEq: number;
    roomEqNames: string[];
    dolbyAudio: number;
    compression: number;
    imax: number;
  };
  /** What the owner has called the inputs. One that is not listed is called by its code. */
  inputNames: Partial<Record<Source, string>>;
  panel: { display: number; hdmiOutput: number; headphones: boolean };
  signal: {
    width: number;
    height: number;
    rate: number;
    interlaced: boolean;
    aspect: number;
    hdr: number;
    audioFormat: number;
    channels: number;
    sampleRate: number;
  };
  /** `playback` is the HDA family's code on every model: 0 stopped, 1 changing, 2 playing, 3 paused. */
  network: {
    playback: number;
    title: string;
    artist: string;
    album: string;
    track: number;
    tracks: string[];
    codec: string;
  };
  /** `status` is 0 for no connection, 1 for paused, and 2 to 5 for playing SBC, AAC, aptX or aptX HD. */
  bluetooth: { status: number; title: string };
  /** `preset` is 0xFF when none is selected, `presets` lists the filled slots, and `frequency` is in MHz. */
  tuner: {
    preset: number;
    presets: number[];
    /** What a filled slot holds: an RDS name, a DAB name, or a frequency. One that is not listed holds a frequency. */
    stations: Record<number, Station>;
    frequency: number;
    rdsText: string;
    dabStation: string;
    dabText: string;
  };
}

export type StatePatch = { [Group in keyof SimulatorState]?: Partial<SimulatorState[Group]> };

const TWO_CHANNEL_LAYOUTS = [0x00, 0x01, 0x02, 0x0e, 0x0f, 0x10, 0x11, 0x12, 0x1e, 0x1f];
const UNKNOWN_LAYOUTS = [0x20, 0x21];

/** A 4K HDR10 film in Dolby Atmos 7.1 at 48 kHz plays in the main zone, and Zone 2 is off. */
export function defaultState(): SimulatorState {
  return {
    main: { power: true, volume: 40, mute: false, source: "BD" },
    zone2: { power: false, volume: 30, mute: false, source: "NET", maxVolume: 83, fixedVolume: false, maxOnVolume: 50 },
    sound: {
      ...flatLevels(),
      twoChannelMode: 0x01,
      multichannelMode: 0x02,
      direct: false,
      roomEq: 1,
      roomEqNames: ["Sofa", "Whole room"],
      dolbyAudio: 0,
      compression: 0,
      imax: 0x02,
    },
    inputNames: {},
    panel: { display: 0x02, hdmiOutput: 0x04, headphones: false },
    signal: {
      width: 3840,
      height: 2160,
      rate: 24,
      interlaced: false,
      aspect: 0x02,
      hdr: 0x01,
      audioFormat: 0x16,
      channels: 0x1c,
      sampleRate: 0x02,
    },
    network: {
      playback: 0x02,
      title: "Clair de lune",
      artist: "Claude Debussy",
      album: "Suite bergamasque",
      track: 2,
      tracks: ["Prelude", "Menuet", "Clair de lune", "Passepied"],
      codec: "FLAC",
    },
    bluetooth: { status: 0x03, title: "Gymnopédie" },
    tuner: {
      preset: 1,
      presets: [1, 2, 3, 4, 5],
      stations: { 1: { rds: "CLASSIC" }, 2: { rds: "JAZZ FM" }, 3: { dab: "World News" }, 4: { megahertz: 101.05 } },
      frequency: 98.5,
      rdsText: "The evening concert",
      dabStation: "Classical One",
      dabText: "Live from the town hall",
    },
  };
}

/** Changes `state` in place, so that references to it and to its groups stay live. */
export function applyPatch(state: SimulatorState, patch: StatePatch): void {
  for (const group of Object.keys(patch) as (keyof SimulatorState)[]) {
    Object.assign(state[group], structuredClone(patch[group]));
  }
}

export function zoneState(state: SimulatorState, zone: number): ZoneState {
  return zone === ZONE_2 ? state.zone2 : state.main;
}

export function sourcePlayingIn(state: SimulatorState, zone: number): Source {
  const { source } = zoneState(state, zone);
  return source === "FOLLOW" ? state.main.source : source;
}

export function playsMultichannel({ signal }: SimulatorState): boolean {
  return !TWO_CHANNEL_LAYOUTS.includes(signal.channels) && !UNKNOWN_LAYOUTS.includes(signal.channels);
}
