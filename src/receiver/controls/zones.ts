import { AMPLIFIERS, type AmplifierFamily, isAmplifier, PROCESSOR_MODE } from "../../protocol/amplifiers.ts";
import { Command, read, type Zone } from "../../protocol/commands.ts";
import { forFamily, lacksDab } from "../../protocol/families.ts";
import { MUTE_KEYS, type OnOffKeys, POWER_KEYS, press } from "../../protocol/keys.ts";
import { FOLLOW, SOURCES } from "../../protocol/sources.ts";
import { decodeText } from "../../protocol/text.ts";
import { type Codec, listed, MUTED, ON_OFF, VOLUME, VOLUME_RANGE } from "../../protocol/values.ts";
import { ZONE2_SETTINGS, ZONE2_VOLUME_RANGE } from "../../protocol/zone2-settings.ts";
import {
  type Choice,
  type Control,
  isPower,
  type Known,
  powerKey,
  type Setup,
  whileOn,
  ZONE_NAMES,
} from "./control.ts";
import { FRESH } from "./freshness.ts";
import { byKeys, byteReading, directly, withDistinctLabels } from "./rows.ts";

const NO_POWER_OVER_IP =
  "The maker lists the main zone's power as unavailable over IP on this model, so use its remote or an IR blaster.";

const freshMainPower = (known: Known) => (known.value(powerKey("main")) ? FRESH.mainPower : FRESH.mainPowerInStandby);

export function zoneControls(zone: Zone, setup: Setup): Control[] {
  const name = ZONE_NAMES[zone];
  const settings = zone === "zone2" ? ZONE2_SETTINGS : undefined;
  const { family } = setup;
  // Some amplifiers ignore their keys, and others have none.
  const onOrOff = (command: number, codec: Codec, keys: OnOffKeys) =>
    isAmplifier(family) ? directly(zone, command, codec).write : byKeys(zone, keys, family);
  const rows: Control[] = [
    {
      key: powerKey(zone),
      name,
      icon: zone === "main" ? "mdi:audio-video" : "mdi:speaker",
      zone,
      shape: { kind: "switch" },
      readings: [{ ...byteReading(zone, Command.power, ON_OFF), when: () => true }],
      write: onOrOff(Command.power, ON_OFF, POWER_KEYS[zone]),
      caveat: family === "450" && zone === "main" ? NO_POWER_OVER_IP : undefined,
      zone2Setting: settings?.power,
    },
    {
      key: `${zone}.volume`,
      name: `${name} volume`,
      icon: "mdi:volume-high",
      shape: { kind: "number", ...VOLUME_RANGE, max: setup.maxVolume },
      ...directly(zone, Command.volume, VOLUME),
      zone2Setting: settings?.volume,
    },
    {
      key: `${zone}.mute`,
      name: `${name} mute`,
      icon: "mdi:volume-off",
      zone,
      shape: { kind: "switch" },
      readings: [byteReading(zone, Command.mute, MUTED)],
      write: onOrOff(Command.mute, MUTED, MUTE_KEYS[zone]),
    },
    {
      key: `${zone}.source`,
      name: `${name} source`,
      icon: "mdi:import",
      zone,
      ...(isAmplifier(family) ? amplifierSource(zone, family, setup) : source(zone, setup)),
      zone2Setting: settings?.source,
    },
  ];
  const freshPower = zone === "main" ? freshMainPower : FRESH.zone2Power;
  return rows
    .filter((row) => row.write)
    .map((row) => {
      const fresh = isPower(row) ? freshPower : FRESH.everyday;
      return { ...row, basic: true, readings: row.readings.map((reading) => ({ ...reading, fresh })) };
    });
}

type SourceMechanics = Pick<Control, "shape" | "readings" | "write">;

function amplifierSource(zone: Zone, family: AmplifierFamily, { sources }: Setup): SourceMechanics {
  const codes = Object.entries(AMPLIFIERS[family].sources ?? {});
  const { encode, decode } = listed(codes);
  const inputs = codes.map(([name]) => ({ name, selectable: true }));
  return {
    shape: { kind: "choice", choices: sourceChoices(inputs, sources) },
    ...directly(zone, Command.source, { encode, decode: (byte = 0) => decode(byte & ~PROCESSOR_MODE) }),
  };
}

function source(zone: Zone, { family, model, hasZone2Settings, sources, inputNames }: Setup): SourceMechanics {
  const inputs = SOURCES.flatMap(({ name, status, keys, inZone2Settings }) => {
    const code = forFamily(family, status);
    if (code === undefined || (name === FOLLOW && zone === "main") || (name === "DAB" && lacksDab(model))) return [];
    const key = forFamily(family, keys[zone]);
    const selectable = key !== undefined || (zone === "zone2" && hasZone2Settings && inZone2Settings !== undefined);
    return [{ name, code, key, selectable }];
  });
  const withOwnName = (choice: Choice) => {
    const ownName = inputNames?.[choice.value];
    return ownName && ownName.toUpperCase() !== choice.value ? { ...choice, ownName } : choice;
  };
  const write: Control["write"] = (value) => {
    const key = inputs.find(({ name }) => name === value)?.key;
    return key === undefined ? undefined : press(zone, key);
  };
  return {
    shape: { kind: "choice", choices: sourceChoices(inputs, sources).map(withOwnName) },
    readings: [byteReading(zone, Command.source, listed(inputs.map(({ name, code }) => [name, code])))],
    // The families share only one of the main zone's source keys, so without a family its source is not offered.
    write: family === undefined && zone === "main" ? undefined : write,
  };
}

/** The owner's inputs first, in their order and under their names. Following the main zone is never hidden. */
function sourceChoices(inputs: { name: string; selectable: boolean }[], listedByOwner: Setup["sources"]): Choice[] {
  // A `sources` option that names none of this unit's inputs was written for another unit, and is ignored.
  const owners = inputs.some(({ name }) => listedByOwner.some(({ input }) => input === name)) ? listedByOwner : [];
  const placeOf = (name: string) => {
    const place = owners.findIndex(({ input }) => input === name);
    return place === -1 ? owners.length : place;
  };
  const choices = inputs
    .toSorted((a, b) => placeOf(a.name) - placeOf(b.name))
    .map(({ name, selectable }) => {
      const owned = owners[placeOf(name)];
      const wanted = owned !== undefined || owners.length === 0 || name === FOLLOW;
      const label = owned?.name ?? (name === FOLLOW ? "Follow main zone" : name);
      return { value: name, label, hidden: !(wanted && selectable) };
    });
  return withDistinctLabels(choices);
}

export const READ_INPUT_NAME = read("main", Command.inputName);

/** The receiver names only the input that is playing. The profile keeps each name, so nothing shows this row itself. */
export const INPUT_NAME: Control = {
  key: "input.name",
  name: "Input name",
  icon: "mdi:import",
  zone: "main",
  shape: { kind: "text" },
  hasNoEntity: true,
  readings: [{ query: READ_INPUT_NAME, decode: (data) => decodeText(data), when: whileOn("main"), fresh: FRESH.never }],
  follows: "main.source",
};

const limit = { zone: "zone2", guarded: true, readings: [] } as const;

export const ZONE_2_LIMITS: readonly Control[] = [
  {
    ...limit,
    key: "zone2.max_volume",
    name: "Zone 2 maximum volume",
    icon: "mdi:arrow-collapse-up",
    shape: { kind: "number", ...ZONE2_VOLUME_RANGE },
    zone2Setting: ZONE2_SETTINGS.maxVolume,
  },
  {
    ...limit,
    key: "zone2.fixed_volume",
    name: "Zone 2 fixed volume",
    icon: "mdi:volume-equal",
    shape: { kind: "switch" },
    zone2Setting: ZONE2_SETTINGS.fixedVolume,
  },
  {
    ...limit,
    key: "zone2.max_on_volume",
    name: "Zone 2 switch-on volume",
    icon: "mdi:volume-medium",
    shape: { kind: "number", ...ZONE2_VOLUME_RANGE },
    zone2Setting: ZONE2_SETTINGS.maxOnVolume,
  },
];
