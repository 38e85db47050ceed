import { CONNECTION, type Control, powerKey } from "../../../receiver/receiver.ts";
import { feedOf } from "../helpers/feed-format.ts";

export const LEVELS = ["none", "zone2", "both_zones", "all"] as const;
export type Level = (typeof LEVELS)[number];

export type Domain = "switch" | "number" | "select" | "sensor" | "media_player";

export interface Entity {
  /** The entity id that it is meant to have, and our name for it wherever the user moves it. */
  readonly id: string;
  readonly domain: Domain;
  readonly name: string;
  /** The lowest `entities` option that has it. */
  readonly level: Level;
  readonly feed: string;
  /** For a media player, its zone's power. */
  readonly control: Control;
}

const DOMAINS = { switch: "switch", number: "number", choice: "select", text: "sensor", measure: "sensor" } as const;

/** An entity for each control, and a media player for each zone. */
export function entitiesOf(controls: readonly Control[]): Entity[] {
  const zones = controls.filter(({ key, zone }) => key === powerKey(zone));
  return [
    ...controls.map((control) => entity(DOMAINS[control.shape.kind], control)),
    ...zones.map((power) => entity("media_player", power)),
  ];
}

export function isWithin(level: Level, entity: Entity): boolean {
  return LEVELS.indexOf(entity.level) <= LEVELS.indexOf(level);
}

function entity(domain: Domain, control: Control): Entity {
  const name = `AVR ${control.name}`;
  const id = `${domain}.${name.toLowerCase().replace(/[^a-z0-9]+/g, "_")}`;
  return { id, domain, name, level: levelOf(control), feed: feedOf(control), control };
}

function levelOf(control: Control): Level {
  if (control === CONNECTION) return "zone2";
  if (!control.basic) return "all";
  return control.zone === "zone2" ? "zone2" : "both_zones";
}
