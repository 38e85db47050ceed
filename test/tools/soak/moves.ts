// What the people in the house do: actions in Home Assistant, and changes on the remote.
import type { StatePatch } from "../../simulator/state.ts";
import { CHOICES, LEVELS, onOff, ZONES, type Zone } from "./facts.ts";
import type { Random } from "./random.ts";

const SOURCES = ["CD", "BD", "NET", "FM", "STB"] as const;

export interface Action {
  entity: string;
  service: string;
  data?: Record<string, unknown>;
  /** Set when the action returns only after the receiver has confirmed it. */
  waitsFor?: { control: string; value: boolean };
}

const drawZone = (random: Random) => random.pick(Object.keys(ZONES) as Zone[]);
const drawVolume = (random: Random) => random.between(25, 75);
/** Mostly on, since a zone that is off refuses everything else. */
const drawPower = (random: Random) => !random.oneIn(8);

export function drawAction(random: Random): Action {
  const zone = drawZone(random);
  const name = ZONES[zone];
  const player = (service: string, data?: Action["data"]) => ({ entity: `media_player.${name}`, service, data });
  const choice = random.pick(Object.values(CHOICES));
  return random.pick([
    turn(`${random.pick(["switch", "media_player"])}.${name}`, `${zone}.power`, drawPower(random)),
    turn(`switch.${name}_mute`, `${zone}.mute`, random.oneIn(2)),
    turn("switch.avr_direct_mode", "sound.direct", random.oneIn(2)),
    setNumber(`${name}_volume`, drawVolume(random)),
    setNumber(`avr_${random.pick(Object.values(LEVELS))}`, random.between(-6, 6)),
    setNumber("avr_lip_sync", 5 * random.between(0, 50)),
    setNumber("avr_zone_2_switch_on_volume", random.between(40, 80)),
    select(choice.entity, random.pick(choice.options)),
    random.pick([
      select(`select.${name}_source`, random.pick(SOURCES)),
      player("select_source", { source: random.pick(SOURCES) }),
    ]),
    player("volume_set", { volume_level: drawVolume(random) / 99 }),
    player(random.pick(["volume_up", "volume_down"])),
    player("volume_mute", { is_volume_muted: random.oneIn(2) }),
  ]);
}

export function drawRemoteChange(random: Random): StatePatch {
  const zone = drawZone(random);
  return random.pick([
    { [zone]: { power: drawPower(random) } },
    { [zone]: { volume: drawVolume(random) } },
    { [zone]: { mute: random.oneIn(2) } },
    { [zone]: { source: random.pick(SOURCES) } },
    { sound: { [random.pick(Object.keys(LEVELS))]: random.between(-6, 6) } },
  ]);
}

function turn(entity: string, control: string, value: boolean): Action {
  return { entity, service: `turn_${onOff(value)}`, waitsFor: { control, value } };
}

function setNumber(name: string, value: number): Action {
  return { entity: `number.${name}`, service: "set_value", data: { value } };
}

function select(entity: string, option: string): Action {
  return { entity, service: "select_option", data: { option } };
}
