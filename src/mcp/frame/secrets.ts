// Secrets are known by their place, never by how a sentence reads. A name such as `code` is a secret in a service
// call's data, and ordinary in an attribute. Each pattern is bounded or consumes what it reads, so the time is linear.
import { asList, isJsonObject, type JsonObject } from "./json.ts";

export const REMOVED = "(removed)";

type Place = "call" | "log" | "elsewhere";

/** The keys that hold a secret wherever they are. An underscore stands for a hyphen or nothing too. */
const KEYS = `password wifi_password passphrase api_key x_api_key access_token refresh_token auth_token client_secret
  private_key authorization webhook_id cloudhook_url alarm_code pin_code user_code`
  .replace(/\s+/g, "|")
  .replaceAll("_", "[_-]?");
const LOGINS = String.raw`${KEYS}|pwd|[\w-]{0,40}(?:password|passwd|token|secret|api[_-]?key)`;
const CODES = String.raw`(?:[\w-]{0,40}(?:code|password)|(?:[\w-]{0,40}[_-]|user|new|old)?(?:pin|pass|psk))s?(?:_?\d+)?`;

const SECRET_KEY = new RegExp(`^(?:${KEYS})$`, "i");
const SECRET_KEY_IN_CALL = new RegExp(`^(?:${LOGINS}|${CODES})$`, "i");
const SECRET_ENTITY = new RegExp(`[._](?:${KEYS})$`);

/** A value without quotes, less the punctuation that follows it. */
const BARE = String.raw`(?!\(removed\))[^\s"<>&]*[^\s"'<>&,;.)\]}\\]`;
const IN_QUERY = String.raw`(?!\(removed\))[^\s"'<>&#]*[^\s"'<>&#,;.)\]}\\]`;
const ENCLOSED = String.raw`b?'(?:\\.|[^'\\])*'?|"(?:\\.|[^"\\])*"?|\\{1,7}"[^"]*"?|\[[^\]]*\]?|\{[^}]*\}?`;

/** As programs print a value: `pin=1`, `'pin': 1`, and Core's `data['pin']. Got 1`. */
const printed = (names: string) =>
  new RegExp(
    String.raw`(?<![\w-])((?:${names})(?:=|\\{0,7}["']: ?|'\]\. Got ))(?!(?:none|null)\b)(?:${ENCLOSED}|${BARE})`,
    "gi",
  );

/** In each pattern the first group stays, and the rest is the secret. */
const IN_ANY_TEXT = [
  // A login in an address. Cameras' passwords often have a bare / or #, but a number before those is a port.
  /(:\\?\/\\?\/)(?:[^\s"<>/:@[]{0,64}:(?!\d+\\?[/?#'])[^\s"<>]{0,128}|[^\s"<>/?#]+)(?=@)/g,
  /(%3A%2F%2F)(?:(?!%2F)[^\s"<>&]){1,256}(?=%40)/gi,
  new RegExp(String.raw`([?&](?:${LOGINS}|pass|key|auth|(?:auth)?sig|[\w-]{0,40}signature)=)${IN_QUERY}`, "gi"),
  /(\/api\/(?:webhook|hls)\/|:\d{1,5}\/mcp\/(?=[\w-]{16})|\/bot(?=\d{5,16}:)|hooks\.nabu\.casa\/)[\w:=%-]+/g,
  // Core's own access tokens, and a camera's in a state that a template has printed.
  /()(?<![\w-])eyJ[\w-]{8,}\.[\w-]+\.[\w-]*/g,
  printed("access_token"),
];
const IN_LOG = [/(\bBearer |\bAuthorization: Basic )[\w.~+/=-]{4,}/g, printed(`${LOGINS}|code|pin`)];
const IN_PRINTED_CALL = printed(`${LOGINS}|${CODES}`);
const PRINTED_CALL = /<ServiceCall |\bservice_data\\{0,7}["'=]|@ data\[/;

function textWithoutSecrets(text: string, place: Place): string {
  const patterns = [...IN_ANY_TEXT, ...(place === "log" ? IN_LOG : [])];
  if (PRINTED_CALL.test(text)) patterns.push(IN_PRINTED_CALL);
  return patterns.reduce((rest, pattern) => rest.replace(pattern, `$1${REMOVED}`), text);
}

const TELLS_NOTHING: unknown[] = [undefined, null, true, false, "", "unknown", "unavailable"];
const hidden = (value: unknown) => (TELLS_NOTHING.includes(value) ? value : REMOVED);

/** A copy with a mark in place of each secret, at any depth. Doing it twice changes nothing more. */
export function withoutSecrets<Value>(value: Value, place?: Place, ownKey?: string): Value;
export function withoutSecrets(value: unknown, place: Place = "elsewhere", ownKey?: string): unknown {
  if (typeof value === "string") return textWithoutSecrets(value, place);
  if (Array.isArray(value)) return value.map((item) => withoutSecrets(item, place));
  if (!isJsonObject(value)) return value;
  const shown = (key: string, item: unknown) => {
    // A service's description of its field `code` holds no code, unless as the default.
    const describesSecret = ownKey === "fields" && isJsonObject(item) && SECRET_KEY_IN_CALL.test(key);
    if (describesSecret) return withoutSecrets({ ...item, default: hidden(item.default) });
    if ((place === "call" ? SECRET_KEY_IN_CALL : SECRET_KEY).test(key)) return hidden(item);
    const isOfEntity = key === "state" || key === "value";
    if (isOfEntity && asList(value.entity_id).some((id) => isPassword(id, value.attributes))) return hidden(item);
    return withoutSecrets(item, placeOf(key, value) ?? place, key);
  };
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [withoutSecrets(key), shown(key, item)]));
}

/** A call shows as an event or as a script's step, and the log as an event too. */
function placeOf(key: string, { service, action = service, event_type }: JsonObject): Place | undefined {
  const isStep = typeof action === "string" && action.includes(".");
  if (key === "service_data" || (isStep && /^data(_template)?$/.test(key))) return "call";
  return event_type === "system_log_event" ? "log" : undefined;
}

export const isTextEntity = (entityId: unknown): entityId is string =>
  typeof entityId === "string" && /^(input_)?text\./.test(entityId);

const isPassword = (entityId: unknown, attributes: unknown) =>
  isTextEntity(entityId) &&
  (SECRET_ENTITY.test(entityId) || (isJsonObject(attributes) && attributes.mode === "password"));

/** For a state that is shown without the attributes which tell that it is a password. */
export function shownState(entityId: unknown, state: unknown, attributes: unknown): unknown {
  return isPassword(entityId, attributes) ? hidden(state) : state;
}

/** An assistant that writes back what it has read would store the mark in place of the secret. */
export const holdsMark = (args: object) => /(\(|%28)removed(\)|%29)/.test(JSON.stringify(args));
