import * as z from "zod";
import type { Memory } from "../../../support/store.ts";

const displacement = z.object({
  /** The id that Core gave our entity, such as `switch.avr_zone_2_2`, because another entity had the intended one. */
  displacedTo: z.string().optional(),
  displacementShown: z.boolean().optional(),
});

const helperRecord = displacement.extend({
  configEntryId: z.string(),
  /**
   * Whether the helper's icon, label and exposure to assistants have been set. We set them only once, so that the
   * user's later changes stay.
   */
  finished: z.boolean(),
});

const nativeRecord = displacement.extend({
  entityId: z.string(),
  /** `settings` and `options` are the fields and the options of the entity's entry in Core's registry. */
  settings: z.record(z.string(), z.unknown()),
  options: z.record(z.string(), z.record(z.string(), z.unknown())),
});

/**
 * Our stored record of what we made in Home Assistant. Each helper, feed and label also carries a mark in Core, by
 * which it is found again if this record is lost.
 */
export const inventorySchema = z.object({
  /** Our template helpers, keyed by their default entity ids. */
  helpers: z.record(z.string(), helperRecord).default({}),
  /** The config entries of the user's own template helpers, so that each is looked at only once. */
  strangers: z.array(z.string()).default([]),
  /** The id of each feed's input_text, keyed by the feed's name. */
  feeds: z.record(z.string(), z.string()).default({}),
  /**
   * The helpers and feeds, keyed as above, whose registry entries should have a stamp (see stamp.ts). Each is noted
   * before it is made. If one of these has no stamp, its setup was cut short or Core lost it, and is done again. Those
   * made by 1.1.0 or earlier are not listed, since they never had a stamp.
   */
  made: z.record(z.string(), z.object({ idWasTaken: z.boolean().optional() })).default({}),
  /**
   * The last known settings of each native entity, for the helper that replaces it if the integration is deleted. They
   * are kept until Core has had time to save that helper.
   */
  natives: z.record(z.string(), nativeRecord).default({}),
  labelId: z.string().optional(),
});

export type Displacement = z.infer<typeof displacement>;
export type NativeRecord = z.infer<typeof nativeRecord>;
export type HelperRecord = z.infer<typeof helperRecord>;
export type Inventory = Memory<z.infer<typeof inventorySchema>>;

/**
 * Tells whether our entity got `entityId` because its intended `id` was taken. Core then appends a number, as in
 * `switch.avr_zone_2_2`.
 */
export async function displacementOf(
  id: string,
  entityId: string,
  isTaken: (id: string) => Promise<boolean>,
): Promise<Displacement> {
  const isNumbered = entityId !== id && entityId.replace(/_\d+$/, "") === id;
  return isNumbered && (await isTaken(id)) ? { displacedTo: entityId } : {};
}

/** A copy of `records` with one entry replaced, or removed for undefined. */
export function withRecord<T>(records: Record<string, T>, key: string, record: T | undefined): Record<string, T> {
  const { [key]: _, ...others } = records;
  return record === undefined ? others : { ...records, [key]: record };
}
