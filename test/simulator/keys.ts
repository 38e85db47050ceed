// What each RC5 key does in each family. A code is two bytes in hex: the system, then the key.

import type { Device } from "./device.ts";
import { Command, MAIN_ZONE, ZONE_2 } from "./frames.ts";
import type { Family, Source } from "./models.ts";
import { playsMultichannel, type SimulatorState, type StatePatch, type ZoneState, zoneState } from "./state.ts";
import { volumePatch } from "./writes.ts";

export interface KeyEffect {
  /** The command whose status frame follows the key, if one does. */
  reports?: number;
  patch: StatePatch;
}

/** Undefined if the receiver refuses the key as things stand. */
type Key = (device: Device, zone: number) => KeyEffect | undefined;
type Keypad = Record<string, Key>;

function zoneKey(reports: number, change: (current: ZoneState) => Partial<ZoneState>): Key {
  return ({ state }, zone) => ({
    reports,
    patch: { [zone === ZONE_2 ? "zone2" : "main"]: change(zoneState(state, zone)) },
  });
}

const power = (on: boolean) => zoneKey(Command.power, () => ({ power: on }));
const mute = (on: boolean) => zoneKey(Command.mute, () => ({ mute: on }));
const source = (name: Source) => zoneKey(Command.source, () => ({ source: name }));
const togglePower = zoneKey(Command.power, (current) => ({ power: !current.power }));
const toggleMute = zoneKey(Command.mute, (current) => ({ mute: !current.mute }));

const powerOn: Key = (device, zone) =>
  device.faults.powerOnWhenOnErrors && zoneState(device.state, zone).power ? undefined : power(true)(device, zone);

function volumeStep(step: number): Key {
  return (device, zone) => ({
    reports: Command.volume,
    patch: volumePatch(device, zone, zoneState(device.state, zone).volume + step),
  });
}

function direct(on: boolean): Key {
  return () => ({ reports: Command.direct, patch: { sound: { direct: on } } });
}

/** A sound mode has one code for two-channel and another for multichannel sound, and is refused where it has none. */
function mode({ two, multi }: { two?: number; multi?: number }): Key {
  return ({ state }) => {
    const name = playsMultichannel(state) ? "multichannelMode" : "twoChannelMode";
    const code = name === "multichannelMode" ? multi : two;
    return code === undefined ? undefined : { reports: Command[name], patch: { sound: { [name]: code } } };
  };
}

function licensedMode(licence: "hasAuro" | "hasLogic", code: number): Key {
  return (device, zone) => (device.model[licence] ? mode({ two: code, multi: code })(device, zone) : undefined);
}

const virtualHeight: Key = (device, zone) => {
  const code = device.faults.virtualHeightReportsAsVirtualX ? 0x0c : 0x0d;
  return mode({ two: code, multi: code })(device, zone);
};

function display(level: number): Key {
  return () => ({ reports: Command.display, patch: { panel: { display: level } } });
}

const [STOPPED, PLAYING, PAUSED] = [0x00, 0x02, 0x03];
const nothing: Key = () => ({ patch: {} });

/** No status follows a key of the network player. On other inputs it is the key `elsewhere`. */
function player(change: (network: SimulatorState["network"]) => StatePatch["network"], elsewhere = nothing): Key {
  return (device, zone) => {
    const { main, network } = device.state;
    return ["NET", "USB"].includes(main.source)
      ? { patch: { network: change(network) ?? {} } }
      : elsewhere(device, zone);
  };
}

function skip(step: number): Key {
  return player(({ track, tracks }) => {
    const title = tracks[track + step];
    return title === undefined ? {} : { track: track + step, title };
  });
}

const toggleDolbyVolume: Key = ({ state }) => ({
  reports: Command.dolbyAudio,
  patch: { sound: { dolbyAudio: Number(!state.sound.dolbyAudio) } },
});

const MAIN_COMMON: Keypad = {
  // Up, down, left, right, OK, back, menu and home, of which no status tells.
  ...Object.fromEntries(["56", "55", "51", "50", "57", "33", "52", "2B"].map((key) => [`10 ${key}`, nothing])),
  "10 1F": display(0),
  "10 23": display(2),
  "10 7B": powerOn,
  "10 7C": power(false),
  "10 0C": togglePower,
  "10 10": volumeStep(+1),
  "10 11": volumeStep(-1),
  "10 78": mute(false),
  "10 0D": toggleMute,
  "10 48": source("DAB"),
  "10 4E": direct(true),
  "10 4F": direct(false),
  "10 6B": mode({ two: 0x01, multi: 0x01 }),
  "10 6A": mode({ multi: 0x02 }),
  "10 6F": mode({ two: 0x07 }),
  "10 70": mode({ two: 0x08 }),
  "10 45": mode({ two: 0x09 }),
};

const MAIN_450: Keypad = {
  ...MAIN_COMMON,
  "10 77": mute(true),
  "10 07": source("CD"),
  "10 04": source("BD"),
  "10 02": source("AV"),
  "10 00": source("SAT"),
  "10 22": source("PVR"),
  "10 06": source("VCR"),
  "10 01": source("STB"),
  "10 05": source("GAME"),
  "10 36": source("FM"),
  "10 0B": source("NET"),
  "10 35": source("NET"),
  "10 21": display(1),
  "10 46": player(({ playback }) => ({ playback: playback === PLAYING ? PAUSED : PLAYING }), toggleDolbyVolume),
  "10 32": player(() => ({ playback: STOPPED })),
  // Random order, which no status shows.
  "10 30": nothing,
  "10 08": source("AUX"),
  "10 09": source("DISPLAY"),
  "10 12": source("USB"),
  "10 67": mode({ two: 0x02, multi: 0x04 }),
  "10 68": mode({ two: 0x03, multi: 0x05 }),
  "10 66": mode({ two: 0x05 }),
  "10 6E": mode({ two: 0x06 }),
  "10 76": mode({ multi: 0x03 }),
};

const MAIN_SINCE_860: Keypad = {
  ...MAIN_COMMON,
  "10 1A": mute(true),
  "10 22": display(1),
  "10 35": player(() => ({ playback: PLAYING })),
  "10 30": player(({ playback }) => ({ playback: playback === STOPPED ? STOPPED : PAUSED })),
  "10 36": player(() => ({ playback: STOPPED })),
  "10 0B": skip(+1),
  "10 21": skip(-1),
  "10 76": source("CD"),
  "10 62": source("BD"),
  "10 5E": source("AV"),
  "10 1B": source("SAT"),
  "10 60": source("PVR"),
  "10 64": source("STB"),
  "10 61": source("GAME"),
  "10 1C": source("FM"),
  "10 5C": source("NET"),
  "10 63": source("AUX"),
  "10 3A": source("DISPLAY"),
  "10 6E": mode({ two: 0x04, multi: 0x06 }),
  "10 71": mode({ two: 0x0a, multi: 0x03 }),
  "10 72": licensedMode("hasLogic", 0x0b),
};

const MAIN_860: Keypad = {
  ...MAIN_SINCE_860,
  "10 77": source("VCR"),
  "10 5D": source("USB"),
  "10 73": mode({ two: 0x0c, multi: 0x0c }),
};

const MAIN_HDA: Keypad = {
  ...MAIN_SINCE_860,
  "10 7D": source("UHD"),
  "10 7A": source("BT"),
  "10 73": virtualHeight,
  "10 67": licensedMode("hasAuro", 0x0e),
  "10 47": licensedMode("hasAuro", 0x0f),
  "10 68": licensedMode("hasAuro", 0x10),
};

const ZONE_2_COMMON: Keypad = {
  "17 7B": powerOn,
  "17 7C": power(false),
  "17 01": volumeStep(+1),
  "17 02": volumeStep(-1),
  "17 03": toggleMute,
  "17 04": mute(true),
  "17 05": mute(false),
  "10 14": source("FOLLOW"),
  "17 06": source("CD"),
  "17 07": source("BD"),
  "17 08": source("STB"),
  "17 09": source("AV"),
  "17 0B": source("GAME"),
  "17 0D": source("AUX"),
  "17 0E": source("FM"),
  "17 0F": source("PVR"),
  "17 10": source("DAB"),
  "17 13": source("NET"),
};

const KEYPADS: Record<Family, Record<number, Keypad>> = {
  "450": {
    [MAIN_ZONE]: MAIN_450,
    [ZONE_2]: { ...ZONE_2_COMMON, "17 12": source("USB") },
  },
  "860": {
    [MAIN_ZONE]: MAIN_860,
    [ZONE_2]: { ...ZONE_2_COMMON, "17 12": source("USB"), "17 14": source("SAT"), "17 15": source("VCR") },
  },
  hda: {
    [MAIN_ZONE]: MAIN_HDA,
    [ZONE_2]: { ...ZONE_2_COMMON, "17 14": source("SAT"), "17 16": source("BT"), "17 17": source("UHD") },
  },
};

/** What pressing the key now would do. Undefined if it is unknown or refused; a zone that is off takes only power keys. */
export function keyEffect(device: Device, zone: number, code: string): KeyEffect | undefined {
  const effect = KEYPADS[device.model.family][zone]?.[code]?.(device, zone);
  return zoneState(device.state, zone).power || effect?.reports === Command.power ? effect : undefined;
}
