import * as z from "zod";
import type { Memory } from "../../../support/store.ts";

const displacement = z.object({
  /** The entity id that it got because its own was taken. */
  displacedTo: z.string().optional(),
  displacementShown: z.boolean().optional(),
});

const helperRecord = displacement.extend({
  configEntryId: z.string(),
  /** Whether it has had its icon, label and exposure. They are set once, and are the user's from then on. */
  finished: z.boolean(),
});

const nativeRecord = displacement.extend({
  entityId: z.string(),
  /** Fields and options of its entry in Core's registry. */
  settings: z.record(z.string(), z.unknown()),
  options: z.record(z.string(), z.record(z.string(), z.unknown())),
});

/** What we made in Home Assistant. All of it also carries a mark there, by which it is found if this is lost. */
export const inventorySchema = z.object({
  /** By the entity id that each is meant to have. */
  helpers: z.record(z.string(), helperRecord).default({}),
  /** The config entries of the user's own template helpers, so that each is looked at only once. */
  strangers: z.array(z.string()).default([]),
  /** The id of each feed's input_text. */
  feeds: z.record(z.string(), z.string()).default({}),
  /**
   * The helpers and feeds, by their keys above, whose registry entries are owed a stamp. It is noted before each is
   * made. Those of 1.1.0 and earlier are not here: they have no stamp, and have lost nothing.
   */
  made: z.record(z.string(), z.object({ idWasTaken: z.boolean().optional() })).default({}),
  /** The integration's entities as they last were, until Core has saved the helper that each has become. */
  natives: z.record(z.string(), nativeRecord).default({}),
  labelId: z.string().optional(),
});

export type Displacement = z.infer<typeof displacement>;
export type NativeRecord = z.infer<typeof nativeRecord>;
export type HelperRecord = z.infer<typeof helperRecord>;
export type Inventory = Memory<z.infer<typeof inventorySchema>>;

/** Core numbers an entity whose id is taken. */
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
