import * as z from "zod";
import { quote } from "../support/wording.ts";
import type { Report } from "./faults.ts";
import { asTrimmedText, choice, fields, mustBe } from "./values.ts";

// biome-ignore format: one input a line would hide the list
export const SOURCE_INPUTS = [
  "CD", "BD", "AV", "SAT", "PVR", "VCR", "UHD", "STB", "GAME", "FM", "DAB", "NET", "BT", "AUX", "DISPLAY", "USB", "FOLLOW",
  "PHONO", "ARC", "DIG1", "DIG2", "DIG3", "DIG4",
] as const;

const MAX_NAME_LENGTH = 60;
const EXAMPLE = '{"input": "BD", "name": "Blu-ray"}';

const name = z.preprocess(
  asTrimmedText,
  z
    .string(mustBe("text"))
    .refine((text) => [...text].length <= MAX_NAME_LENGTH, mustBe(`at most ${MAX_NAME_LENGTH} characters long`)),
);

const source = fields({ input: choice(SOURCE_INPUTS), name: name.optional() }, EXAMPLE);

export type Source = z.output<typeof source>;

export const sources = z.preprocess(expandShortForms, z.array(source, mustBe(`a list such as [${EXAMPLE}]`)));

/** A flag has only text to offer: `BD=Blu-ray,CD`, or the list as JSON. */
function expandShortForms(value: unknown): unknown {
  if (Array.isArray(value)) return value.map((entry) => (typeof entry === "string" ? expandEntry(entry) : entry));
  if (typeof value !== "string") return value;
  if (!/^\s*[[{]/.test(value)) return value.split(",").map(expandEntry);
  try {
    return expandShortForms(JSON.parse(value));
  } catch {
    return value;
  }
}

function expandEntry(text: string) {
  const [input, ...name] = text.split("=");
  return { input, name: name.join("=") };
}

/** A source is chosen by its name and reported by its input, so each must lead to one entry. */
export function usableSources(list: Source[], report: Report): Source[] {
  return withDistinctNames(withEachInputOnce(list, report), report);
}

const shownAs = ({ input, name }: Source) => name ?? (input === "FOLLOW" ? "Follow main zone" : input);
/** Names that look alike are twins, such as with a no-break space for a plain one. */
const folded = (text: string) => text.normalize().toLowerCase().replace(/\s+/g, " ");

/** In the place of its first entry, and under the first name that it is given. */
function withEachInputOnce(list: Source[], report: Report): Source[] {
  return [...new Set(list.map(({ input }) => input))].map((input) => {
    const entries = list.filter((entry) => entry.input === input);
    const kept = entries.find(({ name }) => name !== undefined) ?? { input };
    if (entries.length > 1) {
      report({
        problem: `The option sources lists the input ${input} ${entries.length > 2 ? `${entries.length} times` : "twice"}.`,
        meanwhile: `It is offered once, as ${quote(shownAs(kept))}.`,
        cure: "List each input once.",
      });
    }
    return kept;
  });
}

/** A name that cannot stand gets its input added. An input's usual name stays with it, and any other with the first. */
function withDistinctNames(list: Source[], report: Report): Source[] {
  const byRight = [...list.filter(({ name }) => name === undefined), ...list];
  const taken = new Set(list.map((entry) => folded(shownAs(entry))));
  return list.map((entry) => {
    const { input, name } = entry;
    if (name === undefined) return entry;
    const holder = byRight.find((other) => folded(shownAs(other)) === folded(name)) ?? entry;
    const isReserved = /^(unknown|unavailable)$/i.test(name);
    if (holder === entry && !isReserved) return entry;

    let distinct = name;
    while (taken.has(folded(distinct))) distinct += ` (${input})`;
    taken.add(folded(distinct));
    report({
      problem: isReserved
        ? `The option sources calls ${input} ${quote(name)}, which Home Assistant takes to mean that there is no value.`
        : `The option sources calls both ${holder.input} and ${input} ${quote(name)}.`,
      meanwhile: `${input} is offered as ${quote(distinct)}.`,
      cure: `Give ${input} another name.`,
    });
    return { input, name: distinct };
  });
}
