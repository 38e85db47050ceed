// The protocol also has factory resets, reboots and writes of whole menus, and some of them are started by the byte
// that elsewhere means "read". One family's code does something else in another. So nothing is sent that is not named
// for the family here or in settings.ts, and while that is not known, nothing but what all receivers share.
import {
  AMPLIFIER_ROOM_EQ_SLOTS,
  AMPLIFIERS,
  type AmplifierFamily,
  ANALOGUE_INPUTS,
  isAmplifier,
} from "./amplifiers.ts";
import { Command, FIRMWARE_VERSION, NowPlaying, READ, type Request, SECOND_SENSOR, ZONE_BYTE } from "./commands.ts";
import { type Family, forFamily, type ReceiverFamily } from "./families.ts";
import { DIRECT_MODE_KEYS, DISPLAY_KEYS, type Key, MENU_KEYS, MUTE_KEYS, POWER_KEYS, TRANSPORT_KEYS } from "./keys.ts";
import { SETTINGS, settingIn } from "./settings.ts";
import { IMAX_WRITES, OLDER_ROOM_EQ, soundModeKeys, TUNER_PRESET_RANGE } from "./sound.ts";
import { SOURCES } from "./sources.ts";
import { type Range, stepped, VOLUME_RANGE } from "./values.ts";
import { ZONE2_SETTINGS_LENGTH } from "./zone2-settings.ts";

type Check = (data: readonly number[]) => boolean;

interface Rules {
  zones: readonly number[];
  /** For each command, the data that it may carry. */
  commands: Map<number, Check[]>;
}

const oneOf =
  (...bytes: number[]): Check =>
  (data) =>
    data.length === 1 && bytes.some((byte) => byte === data[0]);
const isRead = oneOf(READ);

function within(range: Range): Check {
  const codec = stepped(range);
  return (data) => data.length === 1 && codec.decode(data[0]) !== undefined;
}

function keysOf(family: Family | undefined, more: Key[] = []): Check {
  const tables = [
    ...[...Object.values(POWER_KEYS), ...Object.values(MUTE_KEYS), DIRECT_MODE_KEYS].flatMap(({ on, off }) => [
      on,
      off,
    ]),
    ...SOURCES.flatMap(({ keys }) => [keys.main, keys.zone2]),
    ...Object.values(DISPLAY_KEYS),
    ...Object.values(TRANSPORT_KEYS),
    ...Object.values(MENU_KEYS),
  ];
  const keys = new Set([...tables.map((table) => forFamily(family, table)), ...more]);
  return ([system = 0, code = 0, ...rest]) => rest.length === 0 && keys.has((system << 8) | code);
}

function settingsOf(family: Family | undefined): [number, Check[]][] {
  return Object.values(SETTINGS)
    .flatMap((setting) => settingIn(family, setting) ?? [])
    .map(({ command, codec }) => [
      command,
      [isRead, (data) => data.length === 1 && codec.decode(data[0]) !== undefined],
    ]);
}

function receiverRules(family: ReceiverFamily | undefined): Rules {
  const { key, dcOffset, shortCircuit, lifterTemperature, outputTemperature, imaxEnhanced } = Command;
  const notRead: number[] = [key, dcOffset, shortCircuit, lifterTemperature, outputTemperature];
  const commands = new Map<number, Check[]>([
    ...Object.values(Command).flatMap((command) =>
      notRead.includes(command) ? [] : [[command, [isRead]] as [number, Check[]]],
    ),
    [key, [keysOf(family, soundModeKeys(family))]],
    ...settingsOf(family),
    [Command.volume, [isRead, within(VOLUME_RANGE)]],
    [Command.tunerPreset, [isRead, within(TUNER_PRESET_RANGE)]],
    [Command.presetDetails, [within(TUNER_PRESET_RANGE)]],
    [Command.roomEq, [oneOf(READ, 0, 1, 2, 3, OLDER_ROOM_EQ.on, OLDER_ROOM_EQ.off)]],
    [Command.versions, [oneOf(READ, FIRMWARE_VERSION)]],
    [Command.nowPlaying, [oneOf(...Object.values(NowPlaying))]],
    [Command.zone2Settings, [isRead, (data) => data.length === ZONE2_SETTINGS_LENGTH]],
    // On a 450 it is the frame rate of the video output.
    [Command.bluetooth, family === "hda" ? [isRead] : []],
    // On a 450 it is the type of the video input.
    [imaxEnhanced, family === "hda" || family === "860" ? [oneOf(READ, ...Object.values(IMAX_WRITES))] : []],
  ]);
  return { zones: Object.values(ZONE_BYTE), commands };
}

function amplifierRules(family: AmplifierFamily): Rules {
  const { commands, sources = {}, hasSensorPairs } = AMPLIFIERS[family];
  const inputs = Object.values(sources);
  const analogueInputs = ANALOGUE_INPUTS.map((name) => sources[name]);
  const secondSensor = oneOf(...(hasSensorPairs ? [SECOND_SENSOR] : []));
  const otherData = new Map<number, Check>([
    [Command.volume, within(VOLUME_RANGE)],
    [Command.source, oneOf(...inputs)],
    [Command.display, oneOf(0, 1, 2)],
    [Command.roomEq, within({ min: 0, max: AMPLIFIER_ROOM_EQ_SLOTS, step: 1 })],
    [Command.directMode, ([input = 0, ...on]) => analogueInputs.includes(input) && oneOf(0, 1)(on)],
    [Command.nowPlaying, oneOf(...Object.values(NowPlaying))],
    [Command.lifterTemperature, secondSensor],
    [Command.outputTemperature, secondSensor],
  ]);
  return {
    zones: [ZONE_BYTE.main],
    commands: new Map<number, Check[]>([
      ...commands.map((command): [number, Check[]] => [command, [isRead, otherData.get(command) ?? isRead]]),
      ...settingsOf(family),
      // 02 would toggle.
      [Command.power, [oneOf(READ, 0, 1)]],
      [Command.mute, [oneOf(READ, 0, 1)]],
      [Command.key, [keysOf(family)]],
      [Command.versions, [isRead]],
      // No amplifier has it, but every connection begins with it: another unit may have taken the address.
      [Command.zone2Settings, [isRead]],
    ]),
  };
}

const rulesByFamily = new Map<Family | undefined, Rules>();

export function isAllowed({ zone, command, data }: Request, family: Family | undefined): boolean {
  if (command === Command.identity) return true;
  const rules = rulesByFamily.get(family) ?? (isAmplifier(family) ? amplifierRules(family) : receiverRules(family));
  rulesByFamily.set(family, rules);
  if (!rules.zones.includes(zone) || data.some((byte) => (byte & 0xff) !== byte)) return false;
  if (command === Command.zone2Settings && zone !== ZONE_BYTE.main) return false;
  return rules.commands.get(command)?.some((allows) => allows(data)) ?? false;
}
