// Reads options.json. The Supervisor writes it cleanly; outside the add-on people type it, in any editor.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { codeOf, messageOf } from "../support/errors.ts";
import { OptionsError } from "./error.ts";

const STRING = /"(?:[^"\\\n]|\\.)*"/.source;
const STRING_OR_COMMENT = new RegExp(`(${STRING})|//.*|/\\*[^]*?\\*/`, "g");
const STRING_OR_TRAILING_COMMA = new RegExp(`(${STRING})|,(?=\\s*[}\\]])|[^\\S\\n]`, "g");

/** The file's content, not yet checked. A missing or empty file sets no options. */
export function readOptionsFile(path: string): unknown {
  const text = decode(readBytes(path), path).replace(/\r\n?/g, "\n");
  const json = blankOut(blankOut(text, STRING_OR_COMMENT), STRING_OR_TRAILING_COMMA);
  if (json.trim() === "") return {};
  try {
    return JSON.parse(json);
  } catch (error) {
    throw new OptionsError(`${path} is not valid JSON${explainSyntaxError(json, String(error))}.`);
  }
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return Buffer.alloc(0);
    throw new OptionsError(`${path} cannot be read (${messageOf(error)}).`);
  }
}

function decode(bytes: Buffer, path: string): string {
  // JSON starts with an ASCII character, so without a byte-order mark UTF-16 shows by the zero beside it.
  const [first, second] = bytes;
  const whole = bytes.length % 2 === 0;
  let text: string | undefined;
  if (whole && (first === 0xfe || first === 0)) text = Buffer.from(bytes).swap16().toString("utf16le");
  else if (whole && (first === 0xff || second === 0)) text = bytes.toString("utf16le");
  else if (isUtf8(bytes)) text = bytes.toString("utf8");
  if (text === undefined || text.includes("\0")) throw new OptionsError(`${path} is not UTF-8 text. Save it as UTF-8.`);
  return text.replace(/^\uFEFF/, "");
}

/** Turns what the pattern finds outside strings into plain spaces, so that positions stay as they are in the file. */
function blankOut(text: string, pattern: RegExp): string {
  return text.replace(pattern, (match, string?: string) => string ?? match.replace(/[^\n]/g, " "));
}

/** V8's own message may quote the file, and with it a secret, so only its position is used. */
function explainSyntaxError(json: string, message: string): string {
  const outsideStrings = json.replace(new RegExp(STRING, "g"), (string) => "0".repeat(string.length));
  const line = (position: number) => ` on line ${json.slice(0, position).split("\n").length}`;

  const oddQuote = outsideStrings.search(/['‘’“”„]/);
  if (oddQuote >= 0) return `${line(oddQuote)}: use straight double quotes (")`;
  const bareWord = outsideStrings.search(/\b(?!(?:true|false|null)\b)[a-z]|\b\d+\.\d+\./i);
  if (bareWord >= 0) return `${line(bareWord)}: names and text need double quotes around them`;
  const decimalComma = outsideStrings.search(/:\s*\d+,\d+\s*[,}]/);
  if (decimalComma >= 0) return `${line(decimalComma)}: write a number with a decimal point, not a comma`;
  const position = /at position (\d+)/.exec(message)?.[1];
  return `${position === undefined ? "" : line(Number(position))}: look for a missing or stray comma, quote or bracket`;
}
