/** With the `u` flag, the two halves of a whole character do not match. */
const HALF_CHARACTER = /\p{Surrogate}/gu;

/** Half of an emoji, as a cut leaves it, becomes "�". It has no UTF-8 form, so Core can neither read nor send it. */
export function mended(text: string): string {
  return text.replace(HALF_CHARACTER, "\uFFFD");
}
