const MOST_MATCHES = 5;
const LEAST_LIKENESS = 0.4;

/** Lower case, without accents, and with one space for whatever parts the words. */
export function plainWords(text: string): string {
  const unaccented = text.normalize("NFKD").replace(/\p{M}/gu, "");
  return unaccented
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
}

/** An id, and the other names that it goes by. */
export type Candidate = readonly [id: string, ...names: string[]];

/**
 * The ids most like `wanted`, best first. It compares pairs of letters, which unlike an edit distance forgives words
 * in another order, and is quick over thousands of ids.
 */
export function fuzzyMatches(wanted: string, candidates: readonly Candidate[]): string[] {
  const wantedPairs = letterPairs(wanted);
  const likeness = (name: string) => {
    const pairs = letterPairs(name);
    return (2 * [...pairs].filter((pair) => wantedPairs.has(pair)).length) / (pairs.size + wantedPairs.size);
  };
  return candidates
    .map((names) => ({ id: names[0], score: Math.max(...names.map(likeness)) }))
    .filter(({ score }) => score >= LEAST_LIKENESS)
    .sort((one, other) => other.score - one.score)
    .slice(0, MOST_MATCHES)
    .map(({ id }) => id);
}

/** The sentence that says so, and what is near. */
export function noSuch(kind: string, wanted: string, candidates: readonly Candidate[]): string {
  const near = fuzzyMatches(wanted, candidates);
  const name = JSON.stringify(wanted.slice(0, 255));
  return `There is no ${kind} ${name}.${near.length > 0 ? ` Near matches: ${near.join(", ")}.` : ""}`;
}

function letterPairs(text: string): Set<string> {
  const padded = ` ${plainWords(text.slice(0, 255))} `;
  return new Set(Array.from({ length: padded.length - 1 }, (_, index) => padded.slice(index, index + 2)));
}
