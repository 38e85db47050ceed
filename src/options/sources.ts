import * as z from "zod";
import { quote } from "./error.ts";
import { asTrimmedText, choice, fields, mustBe } from "./values.ts";

// biome-ignore format: one input a line would hide the list
export const SOURCE_INPUTS = [
  "CD", "BD", "AV", "SAT", "PVR", "VCR", "UHD", "STB", "GAME", "FM", "DAB", "NET", "BT", "AUX", "DISPLAY", "USB", "FOLLOW",
] as const;

const MAX_NAME_LENGTH = 60;
const EXAMPLE = '{"input": "BD", "name": "Blu-ray"}';

const name = z.preprocess(
  asTrimmedText,
  z
    .string(mustBe("text"))
    .refine((text) => [...text].length <= MAX_NAME_LENGTH, mustBe(`at most ${MAX_NAME_LENGTH} characters long`))
    .refine((text) => !/^(unknown|unavailable)$/i.test(text), {
      error: ({ input }) => `cannot be ${quote(input)}, which Home Assistant takes to mean that there is no value`,
    }),
);

const source = fields({ input: choice(SOURCE_INPUTS), name: name.optional() }, EXAMPLE);

export type Source = z.output<typeof source>;

export const sources = z.preprocess(
  expandShortForms,
  z.array(source, mustBe(`a list such as [${EXAMPLE}]`)).superRefine(refuseTwins),
);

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
function refuseTwins(list: Source[], context: z.RefinementCtx): void {
  const shownAs = ({ input, name }: Source) => name ?? (input === "FOLLOW" ? "Follow main zone" : input);
  const folded = (entry: Source) => shownAs(entry).normalize().toLowerCase();
  for (const [index, entry] of list.entries()) {
    const earlier = list.slice(0, index);
    const namesake = earlier.find((other) => folded(other) === folded(entry));
    if (earlier.some((other) => other.input === entry.input)) {
      context.addIssue(`lists the input ${entry.input} twice. List each input once`);
    } else if (namesake) {
      context.addIssue(
        `calls both ${namesake.input} and ${entry.input} ${quote(shownAs(entry))}. Give each its own name`,
      );
    }
  }
}
