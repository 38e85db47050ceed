import type { CoreSession } from "./session.ts";

// A large home's entity registry runs to several megabytes, so these functions ask only for the entries needed.

export interface RegistryEntry {
  entity_id: string;
  unique_id: string;
  platform: string;
  config_entry_id: string | null;
  disabled_by: string | null;
  hidden_by: string | null;
  device_id: string | null;
  /** The name that the user gave the entity, or null if it still has its original one. */
  name: string | null;
  original_name: string | null;
  /** The names that Assist answers to. A null in the list stands for the entity's own name. */
  aliases: (string | null)[];
  options: Record<string, Record<string, unknown>>;
  icon: string | null;
  /** The user's "Show as". */
  device_class: string | null;
  labels: string[];
}

export async function entriesOf(session: CoreSession, entityIds: string[]): Promise<RegistryEntry[]> {
  const message = { type: "config/entity_registry/get_entries", entity_ids: entityIds };
  const found = await session.send<Record<string, RegistryEntry | null>>(message);
  return Object.values(found).filter((entry) => entry !== null);
}

/** Finds a helper's entity through its config entry, which works even if the user has changed the entity id. */
export async function entryOfHelper(session: CoreSession, configEntryId: string): Promise<RegistryEntry | undefined> {
  const message = { type: "search/related", item_type: "config_entry", item_id: configEntryId };
  const { entity = [] } = await session.send<{ entity?: string[] }>(message);
  return (await entriesOf(session, entity)).find((entry) => entry.config_entry_id === configEntryId);
}

export async function updateEntry(session: CoreSession, entityId: string, changes: object): Promise<void> {
  await session.send({ type: "config/entity_registry/update", entity_id: entityId, ...changes });
}

export async function expose(
  session: CoreSession,
  entityId: string,
  assistants: string[],
  exposed: boolean,
): Promise<void> {
  await session.send({
    type: "homeassistant/expose_entity",
    assistants,
    entity_ids: [entityId],
    should_expose: exposed,
  });
}

/** Has Core evaluate one Jinja expression, and returns its value. */
export async function evaluate<Result>(session: CoreSession, expression: string): Promise<Result> {
  return session.rest<Result>("POST", "template", { template: `{{ (${expression}) | to_json }}` });
}

/**
 * Whether some entity has this id. The states are checked as well as the registry, because a YAML entity without a
 * unique id has no registry entry.
 */
export async function isTaken(session: CoreSession, entityId: string): Promise<boolean> {
  if ((await entriesOf(session, [entityId])).length > 0) return true;
  return evaluate<boolean>(session, `states['${entityId}'] is not none`);
}
