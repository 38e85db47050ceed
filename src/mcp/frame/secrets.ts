import { isSecretName } from "./secret-names.ts";
import { REMOVED, textWithoutSecrets } from "./secret-text.ts";

type JsonObject = Record<string, unknown>;

/** Every camera has one, so a mark in its place would be noise. */
const ACCESS_TOKEN = /^(access|refresh)_?token$/i;
const TELLS_NOTHING: unknown[] = [undefined, null, true, false, "", "on", "off", "unknown", "unavailable"];

const isObject = (value: unknown): value is JsonObject => typeof value === "object" && value !== null;
const hidden = (value: unknown) => (TELLS_NOTHING.includes(value) ? value : REMOVED);

/** A copy without codes, PINs, passwords and tokens, at any depth. Doing it twice changes nothing more. */
export function withoutSecrets<Value>(value: Value, ownKey?: string): Value;
export function withoutSecrets(value: unknown, ownKey?: string): unknown {
  if (typeof value === "string") return textWithoutSecrets(value);
  if (Array.isArray(value)) return value.map((item) => withoutSecrets(item));
  if (!isObject(value)) return value;
  const shown = (key: string, item: unknown) => {
    if (!isSecretIn(value, key)) return withoutSecrets(item, key);
    // A service's description of its field `code` holds no code, unless as the default.
    const isDescription = ownKey === "fields" && isObject(item) && !Array.isArray(item);
    return isDescription ? withoutSecrets({ ...item, default: hidden(item.default) }) : hidden(item);
  };
  const kept = Object.entries(value).filter(([key, item]) => !ACCESS_TOKEN.test(key) || ownKey === "fields" || !item);
  return Object.fromEntries(kept.map(([key, item]) => [textWithoutSecrets(key), shown(key, item)]));
}

function isSecretIn(fields: JsonObject, key: string): boolean {
  const { entity_id, attributes, name = fields.key, message, code } = fields;
  if (key === "value" && typeof name === "string" && isSecretName(name)) return true;
  if (key === "state" || key === "value") return [entity_id].flat().some((id) => holdsSecret(id, attributes));
  const isErrorCode = key === "code" && typeof message === "string" && /^(-?\d{1,3}|[a-z_]+)$/i.test(String(code));
  return !isErrorCode && isSecretName(key);
}

export const isTextEntity = (entityId: unknown): entityId is string =>
  typeof entityId === "string" && /^(input_)?text\./.test(entityId);

function holdsSecret(entityId: unknown, attributes: unknown): boolean {
  return isTextEntity(entityId) && (isSecretName(entityId) || (isObject(attributes) && attributes.mode === "password"));
}

/** For a state that is shown without the attributes which tell that it is a password. */
export function shownState(entityId: unknown, state: unknown, attributes: unknown): unknown {
  return holdsSecret(entityId, attributes) ? hidden(state) : state;
}
