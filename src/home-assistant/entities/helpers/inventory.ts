import * as z from "zod";
import type { Memory } from "../../../support/store.ts";

const helperRecord = z.object({
  configEntryId: z.string(),
  /** Whether it has had its icon, label and exposure. They are set once, and are the user's from then on. */
  finished: z.boolean(),
  /** The entity id that it got because its own was taken. */
  displacedTo: z.string().optional(),
  displacementShown: z.boolean().optional(),
});

/** What we made in Home Assistant. All of it also carries a mark there, by which it is found if this is lost. */
export const inventorySchema = z.object({
  /** By the entity id that each is meant to have. */
  helpers: z.record(z.string(), helperRecord).default({}),
  /** The config entries of the user's own template helpers, so that each is looked at only once. */
  strangers: z.array(z.string()).default([]),
  /** The id of each feed's input_text. */
  feeds: z.record(z.string(), z.string()).default({}),
  labelId: z.string().optional(),
});

export type HelperRecord = z.infer<typeof helperRecord>;
export type Inventory = Memory<z.infer<typeof inventorySchema>>;

/** A copy of `records` with one entry replaced, or removed for undefined. */
export function withRecord<T>(records: Record<string, T>, key: string, record: T | undefined): Record<string, T> {
  const { [key]: _, ...others } = records;
  return record === undefined ? others : { ...records, [key]: record };
}
