// Secrets inside text: addresses, log lines, printed JSON. Each pattern is bounded or consumes what it has read, so
// the time is linear.
import { isSecretName } from "./secret-names.ts";

export const REMOVED = "(removed)";

/** What its shape or its place gives away. The first group stays. */
const SHAPES = [
  // A login in an address. Cameras' passwords often have a bare / or #, but a number before those is a port.
  /(:\\?\/\\?\/)(?:[^\s"<>/:@[]{0,64}:(?!\d+\\?[/?#'])[^\s"<>]{0,128}|[^\s"<>/?#]+)(?=@)/g,
  /(%3A%2F%2F)(?:(?!%2F)[^\s"<>&]){1,256}(?=%40)/gi,
  /(\/api\/(?:webhook|hls)\/|\/mcp\/(?=[\w-]{16})|\/bot(?=\d{5,16}:)|hooks\.nabu\.casa\/)[\w:=%-]+/g,
  /(\bBearer )(?=[\w.~+/-]{12}|\S{0,11}\d)[\w.~+/=-]+/gi,
  /()(?<![\w-])eyJ[\w-]{8,}\.[\w-]+\.[\w-]*/g,
];

const QUERY = /\?[^\s"'<>#]+/g;
const SECRET_IN_QUERY = /^(key|auth|sig|(.*-)?signature)$/i;

/** As in `pin=1`, `"pin": 1`, `--pin 1`, "the PIN is 1234", and Core's `data['pin']. Got 1`. */
const NAME =
  /(?<![\w-])([\w-]{1,80})(\\{0,7}["']?\]? {0,4}[:=][ \t]{0,8}|'\]\. Got |(?<=--[\w-]{1,30}) (?!-)| (?:is |was |to )?(?=["']?\d{4})| is (?=["']|\S{0,20}\d))/g;
const OPENING_QUOTE = /b?(\\{0,7}["'])/y;
const BARE_IN_JSON = /[^\s,\]}]*/y;
const BARE = /(?:(?:Basic|Bearer|Digest|Token) )?(?:[^\s"<>&]*[^\s"'<>&,;.)\]}\\])?/y;
const NOTHING = /^(|none|null|true|false)$/i;

export function textWithoutSecrets(text: string): string {
  const shapeless = SHAPES.reduce((rest, shape) => rest.replace(shape, `$1${REMOVED}`), text);
  return withoutNamedValues(shapeless.replace(QUERY, withoutSecretParameters));
}

function withoutSecretParameters(query: string): string {
  const kept = query
    .slice(1)
    .split("&")
    .filter((parameter) => {
      const [name = "", value] = parameter.split("=", 2);
      return value === undefined || !(isSecretName(name) || SECRET_IN_QUERY.test(name));
    });
  return kept.length > 0 ? `?${kept.join("&")}` : "";
}

function withoutNamedValues(text: string): string {
  let result = "";
  let copied = 0;
  NAME.lastIndex = 0;
  for (let match = NAME.exec(text); match; match = NAME.exec(text)) {
    const [, name = "", separator = ""] = match;
    // In prose the word before belongs to the name: "status code", "API key".
    const before = /[a-z]+ $/i.exec(text.slice(Math.max(0, match.index - 16), match.index))?.[0] ?? "";
    if (!isSecretName(before + name) || text.startsWith(REMOVED, NAME.lastIndex)) continue;
    const [start, end] = valueAt(text, NAME.lastIndex, /["']/.test(separator));
    const value = text.slice(start, end);
    const isHarmless = NOTHING.test(value) || (start === NAME.lastIndex && isRemark(name, separator, value));
    NAME.lastIndex = end;
    if (isHarmless) continue;
    result += text.slice(copied, start) + REMOVED;
    copied = end;
  }
  return result + text.slice(copied);
}

/** Such as "Invalid code: try again" and `'code': 404`. */
function isRemark(name: string, separator: string, value: string): boolean {
  if (!separator.includes(":")) return false;
  if (/^code$/i.test(name) && /^-?\d{1,3}$/.test(value)) return true;
  return /^(code|pin|pass|token|credentials)$/i.test(name) && /^[A-Z]?[a-z]{1,12}$/.test(value);
}

/** Where a value starts and ends, inside its quotes. One that is never closed runs to the end of the text. */
function valueAt(text: string, start: number, isInJson: boolean): [number, number] {
  const read = (pattern: RegExp) => {
    pattern.lastIndex = start;
    return pattern.exec(text) ?? [];
  };
  const [opening = "", quote] = read(OPENING_QUOTE);
  if (quote) return [start + opening.length, closingQuote(text, start + opening.length, quote)];
  if (/[[{]/.test(text.charAt(start))) return [start, afterBrackets(text, start)];
  return [start, start + (read(isInJson ? BARE_IN_JSON : BARE)[0]?.length ?? 0)];
}

function closingQuote(text: string, start: number, quote: string): number {
  for (let at = start; at < text.length; at += text[at] === "\\" ? 2 : 1) if (text.startsWith(quote, at)) return at;
  return text.length;
}

function afterBrackets(text: string, start: number): number {
  for (let at = start, depth = 0; at < text.length; at++) {
    if ("[{".includes(text.charAt(at))) depth++;
    else if ("]}".includes(text.charAt(at)) && --depth === 0) return at + 1;
  }
  return text.length;
}
