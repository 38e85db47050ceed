import { isJsonObject, type JsonObject } from "../../frame/json.ts";
import { withoutSecrets } from "../../frame/secrets.ts";
import { ROOM_BYTES, sizeOf, startOf } from "../../frame/size.ts";

/** Enough for the note that marks a cut. */
const NOTE_BYTES = 100;
/** A smaller part of a value would say nothing. */
const LEAST_BYTES = 2 * NOTE_BYTES;

/** The answer itself if it fits. Otherwise its largest parts are cut, each with a note, and `cut` gives the advice. */
export function truncated(whole: JsonObject, advice: string, roomBytes = ROOM_BYTES): JsonObject {
  // Already here, since half of a secret could not be recognised later.
  const answer = withoutSecrets(whole);
  if (bytesOf(answer) <= roomBytes) return answer;
  const cut = `Cut: this is too large to show whole. ${advice}`;
  return { ...cutObject(answer, roomBytes - bytesOf({ cut })), cut };
}

const bytesOf = (value: unknown) => sizeOf([value]) - 3;

function cutTo(value: unknown, room: number): unknown {
  if (bytesOf(value) <= room) return value;
  if (typeof value === "string") return cutText(value, room);
  if (Array.isArray(value)) return cutList(value, room);
  return isJsonObject(value) ? cutObject(value, room) : value;
}

function cutText(text: string, room: number): string {
  const start = startOf(text, room - NOTE_BYTES, bytesOf);
  return `${start}… (cut: ${text.length - start.length} more characters)`;
}

function cutList(items: unknown[], room: number): unknown[] {
  let left = room - NOTE_BYTES;
  const kept: unknown[] = [];
  for (const item of items) {
    const part = kept.length === 0 ? cutTo(item, left) : item;
    left -= bytesOf(part);
    if (left < 0) break;
    kept.push(part);
  }
  return kept.length < items.length ? [...kept, `… (cut: ${items.length - kept.length} more items)`] : kept;
}

/** The small fields stay whole, and the large ones share what is left. */
function cutObject(fields: JsonObject, room: number): JsonObject {
  const bySize = Object.keys(fields)
    .map((key) => ({ key, bytes: bytesOf(fields[key]) }))
    .sort((one, other) => one.bytes - other.bytes);
  let left = room - NOTE_BYTES;
  const kept = new Map<string, unknown>();
  for (const [index, { key }] of bySize.entries()) {
    const share = Math.max(LEAST_BYTES, Math.floor(left / (bySize.length - index)) - bytesOf(key));
    const part = cutTo(fields[key], share);
    left -= bytesOf(key) + bytesOf(part);
    if (left < 0) break;
    kept.set(key, part);
  }
  const inOrder = Object.keys(fields).flatMap((key) => (kept.has(key) ? [[key, kept.get(key)]] : []));
  const lost = bySize.length - kept.size;
  return { ...Object.fromEntries(inOrder), ...(lost > 0 && { "…": `(cut: ${lost} more keys)` }) };
}
