// No frame says how its text is encoded. Valid UTF-8 is taken as that, and all else by the table of where it came from.
import type { Bytes } from "./commands.ts";

type Run = [firstByte: number, characters: string];

/** A character for each byte: Latin-1, but for these runs. */
function characters(runs: Run[]): string[] {
  const table = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte));
  for (const [first, run] of runs) table.splice(first, run.length, ...run);
  return table;
}

/** Tags that claim to be Latin-1 often have Windows' quotes and dashes where Latin-1 has control codes. */
const WINDOWS_1252 = characters([[0x80, "€ ‚ƒ„…†‡ˆ‰Š‹Œ Ž  ‘’“”•–—˜™š›œ žŸ"]]);

// biome-ignore format: the standard's rows, by their numbers
const RDS_RUNS: Run[] = [
  [0x24, "¤"], [0x5e, "―"], [0x60, "‖"], [0x7e, "¯"],
  [0x80, "áàéèíìóòúùÑÇŞß¡Ĳ"],
  [0x90, "âäêëîïôöûüñçşğıĳ"],
  [0xa0, "ªα©‰Ğěňőπ€£$←↑→↓"],
  [0xb0, "º¹²³±İńűµ¿÷°¼½¾§"],
  [0xc0, "ÁÀÉÈÍÌÓÒÚÙŘČŠŽÐĿ"],
  [0xd0, "ÂÄÊËÎÏÔÖÛÜřčšžđŀ"],
  [0xe0, "ÃÅÆŒŷÝÕØÞŊŔĆŚŹŦð"],
  [0xf0, "ãåæœŵýõøþŋŕćśźŧ "],
];

/** IEC 62106, annex E. */
const RDS = characters(RDS_RUNS);

/** ETSI TS 101 756, annex C: letters in place of RDS's symbols and most control codes. 0D stays the end of a line. */
// biome-ignore format: the standard's rows, by their numbers
const DAB = characters([
  ...RDS_RUNS,
  [0x01, "ĘĮŲĂĖĎȘȚĊ"], [0x0c, "Ġ"], [0x0e, "ŻŃ"],
  [0x10, "ąęįųăėďșțċŇĚġĺż"],
  [0x24, "ł"], [0x5c, "Ů"], [0x5e, "Ł"], [0x60, "Ą"], [0x7b, "«ů»"], [0x7e, "ĽĦ"],
  [0x8f, "Ÿ"], [0x9f, "ÿ"],
  [0xa0, "ĶŅ©ĢĞěňőŐ€£$ĀĒĪŪ"],
  [0xb0, "ķņĻģļİńűŰ¿ľ°āēīū"],
  [0xee, "Ť"], [0xfe, "ťħ"],
]);

const LONGEST_TITLE = 100;
const CAPTURED_DAB_TEXT_LENGTH = 129;
const SPACE = 0x20;

/** What a stream or the unit itself says. `room` is the number of bytes at which the unit cuts it off. */
export const decodeText = (data: Bytes, room = LONGEST_TITLE): string | undefined => decode(data, WINDOWS_1252, room);

export const decodeFmText = (data: Bytes): string | undefined => decode(data, RDS);

export const decodeDabName = (data: Bytes): string | undefined => decode(data, DAB);

/** It begins with a byte that is no text: 00 in the maker's example, and others from an AVR850. */
export function decodeDabText(data: Bytes): string | undefined {
  const hasPrefix = data.length === CAPTURED_DAB_TEXT_LENGTH || (data[0] ?? 0) < SPACE;
  return decode(data.slice(hasPrefix ? 1 : 0), DAB);
}

/** Receivers pad their text with spaces and NULs. */
function decode(data: Bytes, table: string[], room = LONGEST_TITLE): string | undefined {
  const bytes = data.slice(0, data.findLastIndex((byte) => byte !== 0 && byte !== SPACE) + 1);
  const hasLowLetters = bytes.some((byte) => byte < SPACE && table[byte] !== String.fromCharCode(byte));
  const text = (hasLowLetters ? undefined : asUtf8(bytes, room)) ?? bytes.map((byte) => table[byte]).join("");
  return text.replace(/\p{Cc}+/gu, " ").replace(/^\s+|[\s\uFFFD]+$/g, "") || undefined;
}

/** Undefined if it is not UTF-8. A last character that the unit has cut in two is dropped. */
function asUtf8(bytes: Bytes, room: number): string | undefined {
  try {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(Uint8Array.from(bytes), { stream: true });
    // The é of a Latin-1 "Beyoncé" also looks like the first byte of a character. It is one only if the room ran out.
    const endsInOnlyAccent = bytes.findIndex((byte) => byte >= 0x80) === bytes.length - 1;
    return endsInOnlyAccent && bytes.length < room ? undefined : text;
  } catch {
    return undefined;
  }
}
