import { sendable } from "../../core/sendable.ts";

/** Text, lists and maps as a Jinja literal. Inside one, quotes and braces are data and are never evaluated. */
export function literal(value: string | string[] | Record<string, string>): string {
  // `sendable` replaces lone surrogates, such as half of an emoji. JSON would write one as an escape, and Jinja would
  // turn that into a state that Core cannot send to any client.
  return JSON.stringify(sendable(value));
}

const WORD_JOINER = "\u2060";

/** Texts that Core would change as a template's result: into another number ("1.50", "+1"), or into no value at all. */
const ALTERED_BY_CORE =
  /^(None|unknown|unavailable|\.\.\.|-0|\+[\d.]+|-?\.\d+|-?\d+\.(\d+0)?|-?\d+\.\d{16,}|b(["']).*\3)$/;

/**
 * Makes a text survive as a template's result. Core parses every result, and no filter prevents that. So a text that
 * parsing would change gets an invisible character at its end, which makes Core leave it as text.
 */
export function asTemplateText(text: string): string {
  return ALTERED_BY_CORE.test(text) ? text + WORD_JOINER : text;
}
