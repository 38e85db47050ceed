// What each RC5 key does in each family. A code is its system and its key in one number: 0x107b is `10 7B`.

import type { Device } from "./device.ts";
import { Command, MAIN_ZONE, ZONE_2 } from "./frames.ts";
import type { Family, Source } from "./models.ts";
import { playsMultichannel, type StatePatch, type ZoneState, zoneState } from "./state.ts";
import { volumePatch } from "./writes.ts";

export interface KeyEffect {
  /** The command whose status frame follows the key. */
  reports: number;
  patch: StatePatch;
}

/** Undefined if the receiver refuses the key as things stand. */
type Key = (device: Device, zone: number) => KeyEffect | undefined;
type Keypad = Record<number, Key>;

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
  return ({ state }, zone) => ({
    reports: Command.volume,
    patch: volumePatch(state, zone, zoneState(state, zone).volume + step),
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

function licensedMode(licence: "hasAuro" | "hasLogic16", code: number): Key {
  return (device, zone) => (device.model[licence] ? mode({ two: code, multi: code })(device, zone) : undefined);
}

const virtualHeight: Key = (device, zone) => {
  const code = device.faults.virtualHeightReportsAsVirtualX ? 0x0c : 0x0d;
  return mode({ two: code, multi: code })(device, zone);
};

const MAIN_COMMON: Keypad = {
  4219: powerOn,
  4220: power(false),
  4108: togglePower,
  4112: volumeStep(+1),
  4113: volumeStep(-1),
  4216: mute(false),
  4109: toggleMute,
  4168: source("DAB"),
  4174: direct(true),
  4175: direct(false),
  4203: mode({ two: 0x01, multi: 0x01 }),
  4202: mode({ multi: 0x02 }),
  4207: mode({ two: 0x07 }),
  4208: mode({ two: 0x08 }),
  4165: mode({ two: 0x09 }),
};

const MAIN_450: Keypad = {
  ...MAIN_COMMON,
  4215: mute(true),
  4103: source("CD"),
  4100: source("BD"),
  4098: source("AV"),
  4096: source("SAT"),
  4130: source("PVR"),
  4102: source("VCR"),
  4097: source("STB"),
  4101: source("GAME"),
  4150: source("FM"),
  4107: source("NET"),
  4104: source("AUX"),
  4105: source("DISPLAY"),
  4114: source("USB"),
  4199: mode({ two: 0x02, multi: 0x04 }),
  4200: mode({ two: 0x03, multi: 0x05 }),
  4198: mode({ two: 0x05 }),
  4206: mode({ two: 0x06 }),
  4214: mode({ multi: 0x03 }),
};

const MAIN_SINCE_860: Keypad = {
  ...MAIN_COMMON,
  4122: mute(true),
  4214: source("CD"),
  4194: source("BD"),
  4190: source("AV"),
  4123: source("SAT"),
  4192: source("PVR"),
  4196: source("STB"),
  4193: source("GAME"),
  4124: source("FM"),
  4188: source("NET"),
  4195: source("AUX"),
  4154: source("DISPLAY"),
  4206: mode({ two: 0x04, multi: 0x06 }),
  4209: mode({ two: 0x0a, multi: 0x03 }),
};

const MAIN_860: Keypad = {
  ...MAIN_SINCE_860,
  4215: source("VCR"),
  4189: source("USB"),
  4211: mode({ two: 0x0c, multi: 0x0c }),
};

const MAIN_HDA: Keypad = {
  ...MAIN_SINCE_860,
  4221: source("UHD"),
  4218: source("BT"),
  4210: licensedMode("hasLogic16", 0x0b),
  4211: virtualHeight,
  4199: licensedMode("hasAuro", 0x0e),
  4167: licensedMode("hasAuro", 0x0f),
  4200: licensedMode("hasAuro", 0x10),
};

const ZONE_2_COMMON: Keypad = {
  6011: powerOn,
  6012: power(false),
  5889: volumeStep(+1),
  5890: volumeStep(-1),
  5891: toggleMute,
  5892: mute(true),
  5893: mute(false),
  4116: source("FOLLOW"),
  5894: source("CD"),
  5895: source("BD"),
  5896: source("STB"),
  5897: source("AV"),
  5899: source("GAME"),
  5901: source("AUX"),
  5902: source("FM"),
  5903: source("PVR"),
  5904: source("DAB"),
  5907: source("NET"),
};

const KEYPADS: Record<Family, Record<number, Keypad>> = {
  "450": {
    [MAIN_ZONE]: MAIN_450,
    [ZONE_2]: { ...ZONE_2_COMMON, 5906: source("USB") },
  },
  "860": {
    [MAIN_ZONE]: MAIN_860,
    [ZONE_2]: { ...ZONE_2_COMMON, 5906: source("USB"), 5908: source("SAT"), 5909: source("VCR") },
  },
  hda: {
    [MAIN_ZONE]: MAIN_HDA,
    [ZONE_2]: { ...ZONE_2_COMMON, 5908: source("SAT"), 5910: source("BT"), 5911: source("UHD") },
  },
};

/** What pressing the key now would do. Undefined if it is unknown or refused; a zone that is off takes only power keys. */
export function keyEffect(device: Device, zone: number, code: number): KeyEffect | undefined {
  const effect = KEYPADS[device.model.family][zone]?.[code]?.(device, zone);
  return zoneState(device.state, zone).power || effect?.reports === Command.power ? effect : undefined;
}
