import { entriesOf } from "../../../home-assistant/core/registry.ts";
import type { CoreSession } from "../../../home-assistant/core/session.ts";
import { cached } from "./cache.ts";

export const GROUPINGS = ["area", "floor", "device", "label"] as const;
export type Grouping = (typeof GROUPINGS)[number];

/** An area, a floor, a device or a label, with only what a search needs. */
export interface Group {
  id: string;
  /** The one that the owner sees comes first. */
  names: string[];
  labels: string[];
  area: string | undefined;
  floor: string | undefined;
  parent: string | undefined;
}

type Text = "id" | "name" | "name_by_user" | "parent_device_id" | `${Grouping}_id`;
type Entry = Partial<Record<Text, string | null>> & { aliases?: string[]; labels?: string[] };

function registry(grouping: Grouping) {
  return cached([`${grouping}_registry_updated`], async (session) => {
    const entries = await session.send<Entry[]>({ type: `config/${grouping}_registry/list` });
    const groups = entries.map(
      (entry): Group => ({
        id: entry[grouping === "device" ? "id" : (`${grouping}_id` as const)] ?? "",
        names: [entry.name_by_user, entry.name, ...(entry.aliases ?? [])].filter((name) => typeof name === "string"),
        labels: entry.labels ?? [],
        area: entry.area_id ?? undefined,
        floor: grouping === "area" ? (entry.floor_id ?? undefined) : undefined,
        parent: entry.parent_device_id ?? undefined,
      }),
    );
    return new Map(groups.map((group) => [group.id, group]));
  });
}

/** Each by its id. */
export const groupsOf = {
  area: registry("area"),
  floor: registry("floor"),
  device: registry("device"),
  label: registry("label"),
};

/** The form for display is a fraction of the whole registry's size: entity, area, device and labels. */
const entitiesOf = cached(["entity_registry_updated"], async (session) => {
  const { entities } = await session.send<{ entities: { ei: string; ai?: string; di?: string; lb?: string[] }[] }>({
    type: "config/entity_registry/list_for_display",
  });
  return new Map(entities.map(({ ei, ai, di, lb = [] }) => [ei, { area: ai, device: di, labels: lb }]));
});

const ENTRIES_AT_ONCE = 500;

/** Of the entities that have any. Only the full entries hold them, which are large, so they are read in parts. */
export const aliasesOf = cached(["entity_registry_updated"], async (session) => {
  const entityIds = [...(await entitiesOf(session)).keys()];
  const found = new Map<string, string[]>();
  for (let start = 0; start < entityIds.length; start += ENTRIES_AT_ONCE) {
    for (const { entity_id, aliases } of await entriesOf(session, entityIds.slice(start, start + ENTRIES_AT_ONCE))) {
      const given = aliases.filter((alias) => alias !== null);
      if (given.length > 0) found.set(entity_id, given);
    }
  }
  return found;
});

export type Memberships = Record<Grouping, Group[]>;

/** Tells what an entity belongs to, by the rules that Core uses for the target of a service. */
export async function membershipsIn(session: CoreSession): Promise<(entityId: string) => Memberships> {
  const [entities, areas, floors, devices, labels] = await Promise.all([
    entitiesOf(session),
    groupsOf.area(session),
    groupsOf.floor(session),
    groupsOf.device(session),
    groupsOf.label(session),
  ]);
  const pick = (groups: Map<string, Group>, ...ids: (string | undefined)[]) =>
    [...new Set(ids)].flatMap((id) => groups.get(id ?? "") ?? []);

  return (entityId) => {
    const entity = entities.get(entityId);
    const [device] = pick(devices, entity?.device);
    const [parent] = pick(devices, device?.parent);
    const [area] = pick(areas, entity?.area ?? device?.area ?? parent?.area);
    return {
      area: pick(areas, area?.id),
      floor: pick(floors, area?.floor),
      device: pick(devices, device?.id, parent?.id),
      label: pick(labels, ...[entity, device, area].flatMap((holder) => holder?.labels ?? [])),
    };
  };
}
