// The kinds of value an option can have. Each takes the ways people spell it, and words its complaint so that it can
// follow "The option poll_interval".
import * as z from "zod";
import { listOf, quote, suggest } from "../support/wording.ts";

export function mustBe(allowed: string) {
  return {
    error: ({ input }: { input?: unknown }) =>
      input === undefined ? `is missing. It must be ${allowed}` : `must be ${allowed}, not ${quote(input)}`,
  };
}

/** JSON and YAML make a number of text that has only digits. */
export function asTrimmedText(value: unknown): unknown {
  return typeof value === "string" || typeof value === "number" ? String(value).trim().toWellFormed() : value;
}

export function choice<const Word extends string>(words: readonly Word[], synonyms: Record<string, Word> = {}) {
  const spellings = new Map([...words.map((word) => [word, word] as const), ...Object.entries(synonyms)]);
  const recognise = (value: unknown) => {
    const text = asTrimmedText(value);
    if (typeof text !== "string") return value;
    return [...spellings].find(([spelling]) => snakeCase(spelling) === snakeCase(text))?.[1] ?? value;
  };
  return z.preprocess(recognise, z.enum(words, mustBe(listOf(words, "or"))));
}

export function numberBetween(min: number, max: number, { whole = false } = {}) {
  const complaint = mustBe(`a ${whole ? "whole " : ""}number from ${min} to ${max}`);
  const unquote = (value: unknown) =>
    typeof value === "string" && /^\s*[+-]?(\d+(\.\d*)?|\.\d+)\s*$/.test(value) ? Number(value) : value;
  const inRange = (value: number) => value >= min && value <= max && (!whole || Number.isInteger(value));
  return z.preprocess(unquote, z.number(complaint).refine(inRange, complaint));
}

/** An object with these keys in any spelling and no others. A value that is null or blank counts as left out. */
export function fields<Shape extends z.ZodRawShape>(shape: Shape, example: string) {
  const known = Object.keys(shape);
  const tidy = (value: unknown, context: z.RefinementCtx) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    const given = new Map<string, unknown>();
    for (const [spelling, item] of Object.entries(value)) {
      const key = findKey(spelling, known);
      if (key === undefined) context.addIssue(`cannot have ${quote(spelling)}. ${suggest(spelling, known)}`);
      else if (given.has(key)) context.addIssue({ code: "custom", path: [key], message: "is given twice" });
      else given.set(key, item);
    }
    return Object.fromEntries([...given].filter(([, item]) => !isBlank(item)));
  };
  return z.preprocess(tidy, z.object(shape, mustBe(`an object such as ${example}`)));
}

/** The key that `poll-interval`, `pollInterval` or `POLL_INTERVAL` stands for. */
export function findKey(spelling: string, known: readonly string[]): string | undefined {
  const bare = (text: string) => snakeCase(text).replaceAll("_", "");
  return known.find((key) => bare(key) === bare(spelling));
}

function snakeCase(text: string): string {
  return text.trim().toLowerCase().replace(/[\s-]/g, "_");
}

function isBlank(value: unknown): boolean {
  return value === undefined || value === null || asTrimmedText(value) === "";
}
