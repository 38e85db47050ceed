import { entriesOf, evaluate, type RegistryEntry } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import { CATALOGUE } from "./catalogue.ts";
import type { Inventory, NativeRecord } from "./inventory.ts";

export const INTEGRATION = "avr_bridge";

/** What the user has made of each native entity, by its unique id. */
export async function readNatives(session: CoreSession, entries: RegistryEntry[]): Promise<Map<string, NativeRecord>> {
  const ids = entries.map(({ entity_id }) => entity_id);
  // It also gives the area that an entity has from its device.
  const areas = await evaluate<(string | null)[]>(session, `${JSON.stringify(ids)} | map('area_id') | list`);
  return new Map(
    entries.map(({ entity_id, unique_id, name, icon, labels, aliases, hidden_by, disabled_by, options }, index) => {
      const settings = { name, icon, area_id: areas[index] ?? null, labels, aliases, hidden_by, disabled_by };
      return [unique_id, { entityId: entity_id, settings, options }];
    }),
  );
}

/** Core saves its entries and its registry apart, so a crash can leave entities that have no entry but hold our ids. */
export async function removeOrphans(session: CoreSession, inventory: Inventory): Promise<void> {
  const { natives, helpers } = inventory.value;
  const isNative = ({ platform }: RegistryEntry) => platform === INTEGRATION;
  const likely = [...CATALOGUE.map(({ id }) => id), ...Object.values(natives).map(({ entityId }) => entityId)];
  if (!(await entriesOf(session, likely)).some(isNative)) return;

  const all = await session.send<RegistryEntry[]>({ type: "config/entity_registry/list" });
  const ids = all.filter(isNative).map(({ entity_id }) => entity_id);
  const orphans = await readNatives(session, await entriesOf(session, ids));
  // The user may have added the integration just now.
  if ((await session.send<unknown[]>({ type: "config_entries/get", domain: INTEGRATION })).length > 0) return;
  const records = Object.entries(helpers).map(([id, one]) => [id, orphans.has(id) ? { ...one, finished: false } : one]);
  inventory.update({ natives: { ...Object.fromEntries(orphans), ...natives }, helpers: Object.fromEntries(records) });
  for (const entity_id of ids) await session.send({ type: "config/entity_registry/remove", entity_id });
}
