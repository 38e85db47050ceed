// Which triggers and conditions merely look. These are allow-lists, because other kinds open a webhook, take over a
// sentence of Assist, or subscribe at a broker or a device, and a custom integration's may do anything.
import { quote } from "../../../../support/wording.ts";
import { asList, isJsonObject, type JsonObject } from "../../../frame/json.ts";
import { ToolError } from "../../../frame/tool.ts";
import { isTemplate } from "../../core/template.ts";

const words = (text: string) => text.trim().split(/\s+/);

const TRIGGERS = words(`state numeric_state template event time time_pattern sun zone calendar geo_location tag
  persistent_notification`);
const CONDITIONS = words("state numeric_state template time sun zone trigger and or not");

/** Core's own domains whose kinds, such as `light.turned_on`, follow entities or the clock. */
const DOMAINS = words(`air_quality alarm_control_panel assist_satellite battery button calendar climate counter cover
  door doorbell event fan garage_door gate humidifier humidity illuminance lawn_mower light lock media_player moisture
  moon motion occupancy power remote scene schedule select siren sun switch temperature text timer todo update vacuum
  valve vibration water_heater window zone`);

function requireKind(what: string, kind: unknown, allowed: string[]): void {
  const [, domain = ""] = (typeof kind === "string" && /^([a-z_]+)\.[a-z0-9_]+$/.exec(kind)) || [];
  if (DOMAINS.includes(domain) || allowed.some((each) => each === kind)) return;
  const problem =
    kind === undefined
      ? `Each ${what} must be an object that names its kind in "${what}".`
      : `The ${what} ${quote(kind)} is not allowed, since it is not known to merely watch.`;
  throw new ToolError(`${problem} Use ${allowed.join(", ")}, or a kind of an entity domain such as light.`);
}

/** The triggers as one flat list, which is what goes to Core, so that it can find none that we have not seen. */
export function allowedTriggers(config: unknown): JsonObject[] {
  return asList(config).flatMap((item) => {
    const trigger = isJsonObject(item) ? item : {};
    if (Object.keys(trigger).join() === "triggers") return allowedTriggers(trigger.triggers);
    const kinds = [trigger.trigger, trigger.platform].filter((kind) => kind !== undefined);
    for (const kind of kinds.length > 0 ? kinds : [undefined]) requireKind("trigger", kind, TRIGGERS);
    return [trigger];
  });
}

/** The condition and all within it, in the long forms and the short ones. */
export function allowedConditions(config: unknown): JsonObject[] {
  return asList(config).flatMap((item) => {
    if (isTemplate(item)) return [];
    const condition = isJsonObject(item) ? item : {};
    const kind = condition.condition;
    const lists = [
      condition.conditions,
      condition.and,
      condition.or,
      condition.not,
      Array.isArray(kind) ? kind : undefined,
    ];
    const inner = lists.filter((list) => list !== undefined);
    const isShorthand = Array.isArray(kind) || (kind === undefined && inner.length > 0);
    if (!isShorthand) requireKind("condition", kind, CONDITIONS);
    return [condition, ...inner.flatMap(allowedConditions)];
  });
}

const JOINS = ["and", "or", "not"];

/** Core 2026.6 checks what is within a short form twice, so thirty levels of them would freeze it for days. */
export function inLongForm(config: unknown): unknown {
  if (Array.isArray(config)) return config.map(inLongForm);
  if (!isJsonObject(config)) return config;
  const condition = { ...config };
  for (const key of [...JOINS, "condition", "conditions"]) {
    if (key in condition) condition[key] = inLongForm(condition[key]);
  }
  const short = "condition" in condition ? "condition" : JOINS.find((key) => key in condition);
  if (!short || "conditions" in condition || typeof condition.condition === "string") return condition;
  const { [short]: conditions, ...rest } = condition;
  return { ...rest, condition: short === "condition" ? "and" : short, conditions };
}
