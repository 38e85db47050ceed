/** A value as the user typed it, cut short enough for one line. */
export function quote(value: unknown): string {
  const text = JSON.stringify(value);
  return text.length > 80 ? `${text.slice(0, 80).toWellFormed()}…` : text;
}

export function listOf(words: readonly string[], conjunction: "and" | "or"): string {
  return words.length < 2 ? words.join("") : `${words.slice(0, -1).join(", ")} ${conjunction} ${words.at(-1)}`;
}

/** Ends a sentence about an unknown name with the one that was probably meant, or else with all of them. */
export function suggest(name: string, known: readonly string[]): string {
  const bare = (text: string) => text.toLowerCase().replace(/[^a-z0-9]/g, "");
  const typed = bare(name);
  // The lengths first, since a distance takes long to find for a long name.
  const isNear = (other: string) => Math.abs(typed.length - other.length) <= 2 && editDistance(typed, other) <= 2;
  const likely =
    known.find((candidate) => isNear(bare(candidate))) ??
    known.find((candidate) => typed.length > 2 && (bare(candidate).includes(typed) || typed.includes(bare(candidate))));
  return likely === undefined ? `Use ${listOf(known, "or")}` : `Did you mean ${likely}?`;
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (const [index, letter] of [...from].entries()) {
    let left = index + 1;
    const next = [...to].map((other, column) => {
      const replaced = (row[column] ?? 0) + (letter === other ? 0 : 1);
      left = Math.min(replaced, left + 1, (row[column + 1] ?? 0) + 1);
      return left;
    });
    row = [index + 1, ...next];
  }
  return row[to.length] ?? 0;
}
