// When Core cannot read a message, it closes the connection instead of answering with an error, and our entities become
// unavailable. So every message is checked here before it is sent.
import { CoreError } from "./errors.ts";

/** Core accepts JSON nested 1,024 levels deep, but cannot send back anything stored with more than 254. */
const DEEPEST = 200;
/** Core's web server, aiohttp, takes messages of up to 4 MiB. The 64 bytes are for the id that is added later. */
const LARGEST_BYTES = 4 * 1024 * 1024 - 64;

/**
 * Returns a copy that Core can read. Lone surrogates, such as half of an emoji in a text that was cut, have no UTF-8
 * form and are replaced. Throws a CoreError if the message is nested too deeply or is too large.
 */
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
