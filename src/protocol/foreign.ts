// Units of the same makers that speak other protocols. They are recognised only so that their owners can be told.
import type { Bytes } from "./commands.ts";

const MODELS = {
  arcam_st5: /\bST[ -]?5\b/i,
  arcam_radia: /\b(SA[ -]?[34]5|ST[ -]?25)\b/i,
  jbl_ma: /\bMA[ -]?([57]10|[79]100 ?HP)\b/i,
};

export type ForeignSeries = keyof typeof MODELS;

const END = 0x0d;
/** One frame of ours that has lost a byte can look exactly like a Radia's. */
const FRAMES_THAT_PROVE_IT = 2;

/** An announcement may put the make in front of the model. */
export function foreignByModel(model: string): ForeignSeries | undefined {
  return (Object.keys(MODELS) as ForeignSeries[]).find((series) => MODELS[series].test(model));
}

/** `bytes` are the first that a connection brought. Noise is never searched for frames, since it may hold anything. */
export function foreignByFrames(bytes: Bytes): ForeignSeries | undefined {
  if (countFrames(bytes, [0x02, 0x23]) >= FRAMES_THAT_PROVE_IT) return "jbl_ma";
  return countFrames(bytes, [0x21]) >= FRAMES_THAT_PROVE_IT ? "arcam_radia" : undefined;
}

/** Counts frames of the form `start… command status length data… 0D`. Anything else among them makes it 0. */
function countFrames(bytes: Bytes, start: Bytes): number {
  let count = 0;
  let offset = 0;
  while (offset < bytes.length) {
    if (start.some((byte, index) => (bytes[offset + index] ?? byte) !== byte)) return 0;
    const [command, status, length] = bytes.slice(offset + start.length);
    if (status === undefined || length === undefined) break;
    const isValue = status === 0 && length > 0;
    if (!isValue && status < 0x80) return 0;
    const end = offset + start.length + 3 + length;
    if (end >= bytes.length) break;
    if (bytes[end] !== END) return 0;
    // 01 and 02 are also our zones: an echo of our own question for the power has this very form.
    if (!isValue || (command !== 1 && command !== 2)) count++;
    offset = end + 1;
  }
  return count;
}
