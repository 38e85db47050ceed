import { entriesOf, evaluate, type RegistryEntry } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import { CATALOGUE } from "./catalogue.ts";
import type { Inventory, NativeRecord } from "./inventory.ts";

export const INTEGRATION = "avr_bridge";

/**
 * Reads the user's settings of each native entity, keyed by unique id, for the helper that may replace it. A helper has
 * no device, so what the entity gets from its device (area, labels, spoken name) is recorded as the entity's own.
 */
export async function readNatives(session: CoreSession, entries: RegistryEntry[]): Promise<Map<string, NativeRecord>> {
  const ids = JSON.stringify(entries.map(({ entity_id }) => entity_id));
  const [areas, deviceNames, deviceLabels] = await evaluate<[(string | null)[], (string | null)[], string[][]]>(
    session,
    `[${ids} | map('area_id') | list, ${ids} | map('device_attr', 'name_by_user') | list,
      ${ids} | map('device_attr', 'labels') | map('default', [], true) | map('list') | list]`,
  );
  return new Map(
    entries.map((entry, index) => {
      const { name, icon, device_class, aliases, hidden_by, disabled_by, options } = entry;
      const deviceName = name === null && aliases.includes(null) && deviceNames[index];
      const spokenNames = deviceName ? [`${deviceName} ${entry.original_name ?? ""}`.trim()] : [];
      const settings = {
        name,
        icon,
        device_class,
        hidden_by,
        area_id: areas[index] ?? null,
        labels: [...entry.labels, ...(deviceLabels[index] ?? [])],
        aliases: [...new Set([...aliases, ...spokenNames])],
        disabled_by: disabled_by === "device" ? "user" : disabled_by,
      };
      return [entry.unique_id, { entityId: entry.entity_id, settings, options }];
    }),
  );
}

/**
 * Removes native entities that have outlived the integration's config entry, after noting their settings. Core saves
 * its config entries and its entity registry separately, so a crash can leave such orphans, which hold the ids that our
 * helpers need.
 */
export async function removeOrphans(session: CoreSession, inventory: Inventory): Promise<void> {
  const { natives, helpers } = inventory.value;
  const isNative = ({ platform }: RegistryEntry) => platform === INTEGRATION;
  const likely = [...CATALOGUE.map(({ id }) => id), ...Object.values(natives).map(({ entityId }) => entityId)];
  if (!(await entriesOf(session, likely)).some(isNative)) return;

  const all = await session.send<RegistryEntry[]>({ type: "config/entity_registry/list" });
  const ids = all.filter(isNative).map(({ entity_id }) => entity_id);
  const orphans = await readNatives(session, await entriesOf(session, ids));
  // If the user has added the integration just now, these entities are not orphans after all.
  if ((await session.send<unknown[]>({ type: "config_entries/get", domain: INTEGRATION })).length > 0) return;
  const records = Object.entries(helpers).map(([id, one]) => [id, orphans.has(id) ? { ...one, finished: false } : one]);
  inventory.update({ natives: { ...Object.fromEntries(orphans), ...natives }, helpers: Object.fromEntries(records) });
  for (const entity_id of ids) await session.send({ type: "config/entity_registry/remove", entity_id });
}
