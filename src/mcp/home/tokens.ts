import { isFields } from "./fields.ts";

const TOKEN_KEY = /^(access|refresh)_?token$/i;
/** With the names that Core's signed paths and the artwork of media servers use. */
const TOKEN_PARAMETERS = /([?&])(?:[\w-]{0,30}(?:token|authsig|api_?key)=[^&#\s"'<>]*(&?))+/gi;
/** As Python prints a state or a dictionary, in a log line for one. */
const PRINTED_TOKEN = /(access_token\\?["']?(?:=|: ?)\\?["']?)[\w.~+/-]+/gi;

/** A copy without access tokens, at any depth. With a camera's, anyone could watch it without logging in. */
export function withoutTokens<Value>(value: Value): Value;
export function withoutTokens(value: unknown): unknown {
  if (typeof value === "string") {
    return value
      .replace(TOKEN_PARAMETERS, (_, separator: string, more: string) => (more ? separator : ""))
      .replace(PRINTED_TOKEN, "$1(removed)");
  }
  if (Array.isArray(value)) return value.map(withoutTokens);
  if (!isFields(value)) return value;
  const kept = Object.entries(value).filter(([key]) => !TOKEN_KEY.test(key));
  return Object.fromEntries(kept.map(([key, item]) => [key, withoutTokens(item)]));
}
