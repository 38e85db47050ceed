// What the arguments of one call may hold. All of it is far above real use.
import { unquoted } from "./arguments.ts";

export const MOST_CHARACTERS = 100_000;
export const MOST_VALUES = 10_000;
export const DEEPEST = 64;

const count = (number: number) => number.toLocaleString("en-US");

/** The first argument that breaks a limit, and how. It looks no further than the limits reach. */
export function excessIn(args: Record<string, unknown>): { name: string; fault: string } | undefined {
  let characters = 0;
  let values = 0;

  function faultOfText(text: string, isCounted: boolean): string | undefined {
    if (isCounted) characters += text.length;
    if (characters > MOST_CHARACTERS) {
      return `is too long. A call takes ${count(MOST_CHARACTERS)} characters in all, so send less at a time`;
    }
    if (!text.isWellFormed())
      return "has half of a character, as of an emoji that was cut. Send it whole or not at all";
    return undefined;
  }

  function faultOf(given: unknown, depth: number, isCounted: boolean): string | undefined {
    if (++values > MOST_VALUES) {
      return `has too many values. A call takes ${count(MOST_VALUES)} in all, so send less at a time`;
    }
    const ofText = typeof given === "string" ? faultOfText(given, isCounted) : undefined;
    if (ofText) return ofText;
    // JSON inside a string may be unpacked later. Its characters have been counted with the string.
    const value = unquoted(given);
    if (typeof value !== "object" || value === null) return undefined;
    if (depth >= DEEPEST) return `is nested too deeply. The limit is ${DEEPEST} levels, so make it flatter`;
    const isNew = isCounted && value === given;
    for (const [key, item] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
      const fault = (typeof key === "string" && faultOfText(key, isNew)) || faultOf(item, depth + 1, isNew);
      if (fault) return fault;
    }
    return undefined;
  }

  for (const [name, value] of Object.entries(args)) {
    const fault = faultOfText(name, true) ?? faultOf(value, 0, true);
    if (fault) return { name, fault };
  }
  return undefined;
}

/** Empties what lies far below the limit, on which the SDK would overflow its stack before we could refuse it. */
export function cutOffDepths(message: unknown, levels = 2 * DEEPEST): void {
  if (typeof message !== "object" || message === null) return;
  if (levels > 0) for (const item of Object.values(message)) cutOffDepths(item, levels - 1);
  else for (const key of Object.keys(message)) Reflect.deleteProperty(message, key);
}
