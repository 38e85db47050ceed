import { FAMILIES } from "../../protocol/families.ts";
import { VOLUME_RANGE } from "../../protocol/values.ts";
import type { Control, Setup } from "./control.ts";
import { playingControls } from "./playing.ts";
import { signalControls } from "./signal.ts";
import { soundControls } from "./sound.ts";
import { ZONE_2_LIMITS, zoneControls } from "./zones.ts";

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
  return [
    ...zoneControls("zone2", setup),
    ...zoneControls("main", setup),
    ...ZONE_2_LIMITS,
    ...signalControls(setup),
    ...soundControls(setup),
    ...playingControls(setup),
  ];
}

/** Every control of any family, once. */
export function allControls(): Control[] {
  const setup = { model: undefined, roomEqNames: [], maxVolume: VOLUME_RANGE.max, sources: [] };
  const rows = [...FAMILIES.flatMap((family) => controlsFor({ ...setup, family })), CONNECTION];
  return rows.filter((row, index) => rows.findIndex(({ key }) => key === row.key) === index);
}
