import { isAllowed } from "../../protocol/allow-list.ts";
import { isAmplifier } from "../../protocol/amplifiers.ts";
import { FAMILIES } from "../../protocol/families.ts";
import { VOLUME_RANGE } from "../../protocol/values.ts";
import type { Control, Setup } from "./control.ts";
import { deviceControls } from "./device.ts";
import { playingControls } from "./playing.ts";
import { signalControls } from "./signal.ts";
import { soundControls } from "./sound.ts";
import { INPUT_NAME, ZONE_2_LIMITS, zoneControls } from "./zones.ts";

/** The bridge's own switch: off frees the receiver's client slot for Dirac Live or its web page. */
export const CONNECTION: Control = {
  key: "connection",
  name: "Connection",
  icon: "mdi:lan-connect",
  zone: "main",
  shape: { kind: "switch" },
  guarded: true,
  readings: [],
};

/** The table of controls for one kind of receiver. A row depends only on rows above it. */
export function controlsFor(setup: Setup): Control[] {
  const rows = [
    ...zoneControls("zone2", setup),
    ...zoneControls("main", setup),
    ...(isAmplifier(setup.family) ? [] : [...ZONE_2_LIMITS, INPUT_NAME]),
    ...signalControls(setup),
    ...soundControls(setup),
    ...playingControls(setup),
    ...deviceControls(setup),
  ];
  // A row is left out where the allow-list has none of its queries for this family.
  return rows.flatMap((row) => {
    const readings = row.readings.filter(({ query }) => isAllowed(query, setup.family));
    return readings.length > 0 || row.readings.length === 0 ? [{ ...row, readings }] : [];
  });
}

/** Every control of any family, once. */
export function allControls(): Control[] {
  return allVariants().filter((row, index, rows) => rows.findIndex(({ key }) => key === row.key) === index);
}

/** Every control once for each family that has it, since their choices and ranges differ. */
export function allVariants(families = FAMILIES): Control[] {
  const setup = {
    model: undefined,
    hasZone2Settings: true,
    presets: [],
    roomEqNames: [],
    maxVolume: VOLUME_RANGE.max,
    sources: [],
  };
  return [...families.flatMap((family) => controlsFor({ ...setup, family })), CONNECTION];
}
