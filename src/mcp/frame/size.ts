import { withoutSecrets } from "./secrets.ts";

export const LARGEST_ANSWER_BYTES = 50 * 1024;

/** Leaves room for the protocol's envelope and for what a tool puts around a list. */
export const ROOM_BYTES = LARGEST_ANSWER_BYTES - 2048;

/** What an answer takes on the wire, where its JSON is a string within JSON and so has its quotes escaped. */
export function sizeOf(answer: unknown): number {
  return Buffer.byteLength(JSON.stringify(typeof answer === "string" ? answer : (JSON.stringify(answer) ?? "")));
}

export interface Paging {
  offset?: number | undefined;
  limit?: number | undefined;
  /** A sentence on how to get the rest, which starts at `offset`. */
  goOn(offset: number): string;
}

/** As many items from `offset` on as fit in an answer. One that is too large even alone is skipped, and named. */
export function page<Item>(all: readonly Item[], { offset = 0, limit = all.length, goOn }: Paging) {
  let room = ROOM_BYTES;
  const items: Item[] = [];
  for (const item of all.slice(offset, offset + limit)) {
    room -= sizeOf(item);
    if (room < 0) break;
    items.push(item);
  }
  const isStuck = room < 0 && items.length === 0;
  const next = offset + (isStuck ? 1 : items.length);
  const cut = [
    isStuck && `Cut: the item at offset ${offset} is too large to show.`,
    !isStuck && next < all.length && `Cut: ${items.length} of ${all.length} are shown.`,
    next < all.length && goOn(next),
  ].filter(Boolean);
  return { total: all.length, items, ...(cut.length > 0 && { cut: cut.join(" ") }) };
}

/** The start of a text, as much as fits. */
export function startOf(text: string, roomBytes = ROOM_BYTES, measure = sizeOf): string {
  let start = text.slice(0, Math.max(0, roomBytes));
  while (start !== "" && measure(start) > roomBytes) start = start.slice(0, Math.floor(start.length * 0.95));
  // Half of a character would make the text invalid.
  return start.replace(/[\ud800-\udbff]$/, "");
}

/**
 * Compact JSON, or the text itself. Every answer and error passes here, so this is where secrets are removed, and
 * where what a tool has not made to fit is cut.
 */
export function serialise(answer: object | string): string {
  const shown = withoutSecrets(answer);
  const text = typeof shown === "string" ? shown : JSON.stringify(shown);
  if (sizeOf(text) <= LARGEST_ANSWER_BYTES - 512) return text;
  const cut = "Cut: the answer is over 50 KiB, so this is only its start. Ask for less at a time.";
  // Half, since text within the answer is escaped once more.
  return typeof answer === "string"
    ? `${startOf(text)}\n${cut}`
    : JSON.stringify({ cut, start: startOf(text, ROOM_BYTES / 2) });
}
