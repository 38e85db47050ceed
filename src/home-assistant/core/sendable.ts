// Core does not refuse a message that it cannot read. It hangs up, and the entities go with the connection.
import { CoreError } from "./errors.ts";

/** Core reads 1,024 levels, but cannot send back what it has stored with over 254. */
const DEEPEST = 200;
/** aiohttp's limit is 4 MiB. This leaves room for a message's id. */
const LARGEST_BYTES = 4 * 1024 * 1024 - 64;

/** A copy without half emoji, which have no UTF-8 form. Throws a CoreError for what is too deep or too large. */
export function sendable<Message>(message: Message): Message {
  const copy = mendedCopy(message, 0);
  if (Buffer.byteLength(JSON.stringify(copy)) > LARGEST_BYTES) throw unsendable("is over 4 MiB");
  return copy as Message;
}

function mendedCopy(value: unknown, depth: number): unknown {
  if (typeof value === "string") return value.toWellFormed();
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  if (depth >= DEEPEST) throw unsendable(`is nested over ${DEEPEST} deep`);
  if (Array.isArray(value)) return value.map((item) => mendedCopy(item, depth + 1));
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key.toWellFormed(), mendedCopy(item, depth + 1)]),
  );
}

function unsendable(fault: string): CoreError {
  return new CoreError("too_large", `The message to Home Assistant ${fault}, so it was not sent. Send less at a time.`);
}
