import type { Annotations } from "../frame/tool.ts";

export const CHANGES_RECEIVER: Annotations = {
  readOnlyHint: false,
  destructiveHint: false,
  idempotentHint: true,
  openWorldHint: false,
};

/** Nothing while the receiver has not been seen: a client may keep the schema, and an empty enum allows no value. */
export function enumOf(words: readonly string[]): { enum?: string[] } {
  return words.length > 0 ? { enum: [...new Set(words)] } : {};
}
