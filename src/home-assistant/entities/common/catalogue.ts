import { allControls, CONNECTION, type Control, powerKey, type Receiver } from "../../../receiver/receiver.ts";

export const LEVELS = ["none", "zone2", "both_zones", "all"] as const;
export type Level = (typeof LEVELS)[number];

export type Domain = "switch" | "number" | "select" | "sensor" | "binary_sensor" | "media_player" | "remote";

export interface Entity {
  /** The entity's default id. It is also our key for the entity, even after the user has given it another id. */
  readonly id: string;
  readonly domain: Domain;
  readonly name: string;
  /** The control that the entity shows. For a media player, this is its zone's power. */
  readonly control: Control;
  /**
   * The lowest `entities` option that includes it. Set only for entities that exist in the integration alone; for the
   * others it follows from the control.
   */
  readonly level?: Level;
}

const DOMAINS = {
  switch: "switch",
  number: "number",
  choice: "select",
  text: "sensor",
  measure: "sensor",
  flag: "binary_sensor",
} as const;

/** An entity for each control, and a media player for each zone. */
export function entitiesOf(controls: readonly Control[]): Entity[] {
  const zones = controls.filter(({ key, zone }) => key === powerKey(zone));
  return [
    ...controls
      .filter(({ hasNoEntity }) => !hasNoEntity)
      .map((control) => entity(DOMAINS[control.shape.kind], control)),
    ...zones.map((power) => entity("media_player", power)),
  ];
}

/** The entities of all supported models together, apart from those that only the integration has. */
export const CATALOGUE = entitiesOf(allControls());

export interface Selection {
  /** The entities to make if they are missing. */
  wanted: Entity[];
  /**
   * The entities that may stay if they exist. One is dropped only when the options exclude it or the receiver is known
   * to lack its control, never because the receiver is unreachable or in standby.
   */
  kept: Entity[];
  dropped: Entity[];
}

export function selectEntities(receiver: Receiver, level: Level): Selection {
  // The Zone 2 switch is made even if the receiver has never been reached, so that a new user finds an unavailable
  // switch rather than nothing.
  const isAssumed = ({ id, control }: Entity) =>
    id === "switch.avr_zone_2" && isAway(receiver) && receiver.presenceOf(control) === "undecided";
  const wanted = [...CATALOGUE.filter(isAssumed), ...entitiesOf(receiver.controls)].filter((one) =>
    isWithin(level, one),
  );
  const kept = CATALOGUE.filter((one) => isWithin(level, one) && receiver.presenceOf(one.control) !== "absent");
  return { wanted, kept, dropped: CATALOGUE.filter((one) => !kept.includes(one)) };
}

/** Whether we have tried to reach the receiver and failed, rather than being still at it or not meant to connect. */
export function isAway({ status: { connected, kind } }: Receiver): boolean {
  return !connected && !["connecting", "released", "no_address"].includes(kind);
}

export function isWithin(level: Level, entity: Pick<Entity, "control" | "level">): boolean {
  const lowest = entity.level ?? (entity.control.hasNoEntity ? undefined : levelOf(entity.control));
  return lowest !== undefined && LEVELS.indexOf(lowest) <= LEVELS.indexOf(level);
}

/** An entity that only the integration has. */
export function nativeEntity(domain: Domain, key: string, level: Level): Entity {
  const control = allControls().find((one) => one.key === key);
  if (!control) throw new Error(`The table has no control ${key}.`);
  return { ...entity(domain, control), level };
}

function entity(domain: Domain, control: Control): Entity {
  const name = `AVR ${control.name}`;
  const id = `${domain}.${name.toLowerCase().replace(/[^a-z0-9]+/g, "_")}`;
  return { id, domain, name, control };
}

/** The lowest value of the `entities` option at which this control gets an entity. */
export function levelOf(control: Control): Level {
  if (control === CONNECTION) return "zone2";
  if (!control.basic) return "all";
  return control.zone === "zone2" ? "zone2" : "both_zones";
}
