// What the people in the house do: actions in Home Assistant, and changes on the remote.

import type { Dice } from "../../rig/dice.ts";
import type { StatePatch } from "../../simulator/state.ts";
import { CHOICES, LEVELS, onOff, ZONES, type Zone } from "./facts.ts";

const SOURCES = ["CD", "BD", "NET", "FM", "STB"] as const;

/** What an action wants of one of the facts. */
export type Aim = { subject: string; value: string } | { subject: string; step: number };

export interface Action {
  entity: string;
  service: string;
  data?: Record<string, unknown>;
  aim: Aim;
  /** The control that it turns on or off. With helpers, only such an action waits for the receiver. */
  switches?: string;
}

const drawZone = (dice: Dice) => dice.pick(Object.keys(ZONES) as Zone[]);
const drawVolume = (dice: Dice) => dice.between(25, 75);
/** Mostly on, since a zone that is off refuses everything else. */
const drawPower = (dice: Dice) => !dice.oneIn(8);

export function drawAction(dice: Dice): Action {
  const zone = drawZone(dice);
  const name = ZONES[zone];
  const player = (service: string, aim: Aim, data?: Action["data"]) => ({
    entity: `media_player.${name}`,
    service,
    aim,
    data,
  });
  const [volume, source, mute] = [drawVolume(dice), dice.pick(SOURCES), dice.oneIn(2)];
  const step = dice.pick([1, -1]);
  const choice = dice.pick(Object.values(CHOICES));
  return dice.pick([
    turn(`${dice.pick(["switch", "media_player"])}.${name}`, `${zone}.power`, drawPower(dice)),
    turn(`switch.${name}_mute`, `${zone}.mute`, mute),
    turn("switch.avr_direct_mode", "sound.direct", dice.oneIn(2)),
    setNumber(`${name}_volume`, volume),
    setNumber(`avr_${dice.pick(Object.values(LEVELS))}`, dice.between(-6, 6)),
    setNumber("avr_lip_sync", 5 * dice.between(0, 50)),
    setNumber("avr_zone_2_switch_on_volume", dice.between(40, 80)),
    select(choice.entity, dice.pick(choice.options)),
    dice.pick([
      select(`select.${name}_source`, source),
      player("select_source", { subject: `select.${name}_source`, value: source }, { source }),
    ]),
    player("volume_set", { subject: `number.${name}_volume`, value: String(volume) }, { volume_level: volume / 99 }),
    player(step > 0 ? "volume_up" : "volume_down", { subject: `number.${name}_volume`, step }),
    player("volume_mute", { subject: `switch.${name}_mute`, value: onOff(mute) }, { is_volume_muted: mute }),
  ]);
}

export function drawRemoteChange(dice: Dice): StatePatch {
  const zone = drawZone(dice);
  return dice.pick([
    { [zone]: { power: drawPower(dice) } },
    { [zone]: { volume: drawVolume(dice) } },
    { [zone]: { mute: dice.oneIn(2) } },
    { [zone]: { source: dice.pick(SOURCES) } },
    { sound: { [dice.pick(Object.keys(LEVELS))]: dice.between(-6, 6) } },
  ]);
}

function turn(entity: string, control: string, value: boolean): Action {
  return { entity, service: `turn_${onOff(value)}`, aim: { subject: entity, value: onOff(value) }, switches: control };
}

function setNumber(name: string, value: number): Action {
  const entity = `number.${name}`;
  return { entity, service: "set_value", data: { value }, aim: { subject: entity, value: String(value) } };
}

function select(entity: string, option: string): Action {
  return { entity, service: "select_option", data: { option }, aim: { subject: entity, value: option } };
}
