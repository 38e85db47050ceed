import { sendable } from "../../core/sendable.ts";

/** Text, lists and maps as a Jinja literal. Inside one, quotes and braces are data and are never evaluated. */
export function literal(value: string | string[] | Record<string, string>): string {
  // Half of a character would pass as an escape, and come out in a state that Core cannot send to anyone.
  return JSON.stringify(sendable(value));
}

const WORD_JOINER = "\u2060";

/** What Core would read back as a different number ("1.50", "+1") or as no value at all. */
const ALTERED_BY_CORE =
  /^(None|unknown|unavailable|\.\.\.|-0|\+[\d.]+|-?\.\d+|-?\d+\.(\d+0)?|-?\d+\.\d{16,}|b(["']).*\3)$/;

/** Core parses what a template gives, and no filter stops it. An invisible character does, where it would matter. */
export function asTemplateText(text: string): string {
  return ALTERED_BY_CORE.test(text) ? text + WORD_JOINER : text;
}
