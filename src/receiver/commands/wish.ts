// What those who wait on one control want of it, taken together.
import { READ_ZONE2_SETTINGS, ZONE2_VOLUME_RANGE } from "../../protocol/zone2-settings.ts";
import { type Control, isVolume, type Known, type Value } from "../controls/control.ts";
import { READ_VOLUME } from "../model/readiness.ts";
import type { Ask } from "./ask.ts";
import { volumeLimit } from "./validate.ts";

export interface Wish {
  readonly value: Value;
  /** Those who have what they asked for once the receiver reports this value. */
  readonly asks: readonly Ask[];
}

export interface Reckoning {
  /** Undefined while steps have no known volume to start from, and when everything that is asked is too loud. */
  wish: Wish | undefined;
  tooLoud: Ask[];
  /** A limit had a say, or would have one if the zone were not above it already. */
  meetsLimit: boolean;
}

/** Steps become one write of the resulting volume, which unlike the volume key is safe to send again. */
export function reckon(control: Control, asks: readonly Ask[], known: Known): Reckoning {
  if (!isVolume(control)) {
    const value = asks.at(-1)?.change.value;
    // The one row that shows another's value under a name has that value as its code.
    const wished = value !== undefined && control.shape.kind === "number" ? Number(value) : value;
    return { wish: wished === undefined ? undefined : { value: wished, asks }, tooLoud: [], meetsLimit: false };
  }

  const { max } = volumeLimit(control, known);
  const now = known.value(control.key) as number | undefined;
  const floor = floorOfSteps(control, known);
  const [taken, tooLoud]: [Ask[], Ask[]] = [[], []];
  let level = now;
  let meetsLimit = false;
  for (const ask of asks) {
    const from = ask.steps === 0 ? now : level;
    if (ask.steps !== 0 && from === undefined) continue;
    const wanted = ask.steps === 0 ? Number(ask.change.value) : Number(from) + ask.steps;
    // A zone that the remote has set above the limit can still be made quieter.
    const ceiling = Math.max(max, from ?? 0);
    meetsLimit ||= wanted > max;
    if (ask.steps === 0 ? wanted > ceiling : ask.steps > 0 && from === ceiling) {
      tooLoud.push(ask);
    } else {
      level = Math.max(ask.steps !== 0 && Number(from) >= floor ? floor : 0, Math.min(wanted, ceiling));
      taken.push(ask);
    }
  }
  const wish = level !== undefined && taken.length > 0 ? { value: level, asks: taken } : undefined;
  return { wish, tooLoud, meetsLimit };
}

/**
 * Where steps down stop. The Zone 2 settings go no lower than 20, and a held key should get that far rather than fail
 * as a whole. Once the zone is there, a further step fails and says why.
 */
function floorOfSteps({ key, zone, zone2Setting }: Control, known: Known): number {
  const hasOnlySettings = zone2Setting && known.data(READ_ZONE2_SETTINGS) && !known.data(READ_VOLUME[zone]);
  return hasOnlySettings && known.value(key) !== ZONE2_VOLUME_RANGE.min ? ZONE2_VOLUME_RANGE.min : 0;
}
