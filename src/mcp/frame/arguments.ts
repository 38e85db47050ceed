// The kinds of argument a tool can have. Each has one plain type in the schema, and also takes the other forms that
// models send. Add .describe(), .optional() or .default() as usual.
import * as z from "zod";
import { isJsonObject } from "./json.ts";

/** As long as the longest entity id. */
const LONGEST_TEXT = 255;

/** For a longer text, give the schema a `max` of its own. */
export function textArgument(given: z.ZodString = z.string()) {
  const schema = given.maxLength === null ? given.max(LONGEST_TEXT) : given;
  return z.preprocess((value) => (["number", "boolean"].includes(typeof value) ? String(value) : value), schema);
}

export function numberArgument(schema: z.ZodNumber = z.number()) {
  const isNumeral = (value: unknown) => typeof value === "string" && value.trim() !== "" && !Number.isNaN(+value);
  return z.preprocess((value) => (isNumeral(value) ? Number(value) : value), schema);
}

const SPELT_BOOLEAN = z.stringbool();

/** Also "true", "on", "yes", 1 and their opposites. */
export function booleanArgument() {
  const recognise = (value: unknown) =>
    typeof value === "object" ? value : (SPELT_BOOLEAN.safeParse(String(value).trim()).data ?? value);
  return z.preprocess(recognise, z.boolean());
}

/** One of the keys of `names` or of their other names, whatever its letter case, spaces and underscores. */
export function choiceArgument<const Word extends string>(names: Record<Word, string[]>) {
  const words = Object.keys(names) as Word[];
  const recognise = (value: unknown) =>
    words.find((word) => [word, ...names[word]].some((name) => isSameWord(name, value))) ?? value;
  return z.preprocess(recognise, z.enum(words));
}

export function isSameWord(word: string, value: unknown): boolean {
  const bare = (text: unknown) => String(text).toLowerCase().replace(/[\s_]/g, "");
  return typeof value !== "object" && bare(word) === bare(value);
}

/** An object with any keys, also as JSON inside a string. */
export function objectArgument() {
  const recognise = (value: unknown) => (Array.isArray(unwrapped(value)) ? value : unquoted(unwrapped(value)));
  // Without the meta, the schema of the values is an empty one, which strict clients refuse.
  return z.preprocess(recognise, z.looseObject({}).meta({ additionalProperties: true }));
}

/** A list, also as JSON inside a string. A single item counts as a list of one. */
export function listArgument<Item extends z.ZodType>(item: Item) {
  const itemsOf = (value: unknown) => (value === undefined ? value : [unquoted(value)].flat().flatMap(unwrapped));
  return z.preprocess(itemsOf, z.array(item));
}

/** Gemini knows no object with open keys, so Core has it send one as {"json": "…"}. */
function unwrapped(value: unknown): unknown {
  const text = isJsonObject(value) && Object.keys(value).length === 1 && value.json;
  return typeof text === "string" && /^\s*([[{]|$)/.test(text) ? unquoted(text.trim() || "{}") : value;
}

/** Some clients send `arguments: null` for none, which the SDK would refuse before a tool sees it. */
export function dropNullArguments(message: unknown): void {
  const params = isJsonObject(message) && message.params;
  if (isJsonObject(params) && params.arguments === null) delete params.arguments;
}

/** The object or list that a string spells out. Anything else stays as it is. */
export function unquoted(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

export const idArgument = () => textArgument(z.string().trim().toLowerCase());

export const MINUS = /^[\p{Dash}➖]\s*/u;
export const PLUS = /^[+＋➕]\s*/;

/** Whoever writes "+5" or "-5" means a change, and not the level 5. */
export function isSigned(value: unknown): boolean {
  return ["string", "number"].includes(typeof value) && [MINUS, PLUS].some((sign) => sign.test(String(value).trim()));
}
