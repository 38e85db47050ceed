import { entriesOf, isTaken } from "../../core/registry.ts";
import type { Unsubscribe } from "../../core/session.ts";
import { displacementOf, type NativeRecord } from "../common/inventory.ts";
import { readNatives } from "../common/natives.ts";
import type { ProviderOptions } from "../common/provider.ts";

interface RegistryChange {
  entity_id?: string;
  old_entity_id?: string;
  device_id?: string;
}

/**
 * Keeps a copy of the user's settings for each native entity, such as its name and area. Core removes them when the
 * integration is deleted, and the helper that then replaces the entity should get them.
 */
export class UserSettings {
  readonly #options: ProviderOptions;
  readonly #subscriptions = new Map<string, Unsubscribe>();
  /** The ids whose registry changes concern us: our devices' ids, and our entities' current and default ids. */
  #ours = new Set<string | null | undefined>();

  constructor(options: ProviderOptions) {
    this.#options = options;
  }

  /** Saves the current settings. `entityIds` maps each entity's default id to its current one. */
  async record(entityIds: Record<string, string>): Promise<void> {
    const { session, inventory } = this.#options;
    await this.#subscribe();
    const ids = Object.values(entityIds);
    this.#ours = new Set([...this.#ours, ...ids, ...Object.keys(entityIds)]);
    const entries = await entriesOf(session, ids);
    for (const { device_id } of entries) this.#ours.add(device_id);
    const found = await readNatives(session, entries);

    const natives: Record<string, NativeRecord> = {};
    for (const [id, entityId] of Object.entries(entityIds)) {
      const native = found.get(id);
      // The entity was renamed, or the integration deleted, while we were reading. The last complete copy is kept.
      if (!native) return this.#options.reviewAgain();
      const before = inventory.value.natives[id];
      natives[id] = { ...(before ?? (await displacementOf(id, entityId, (id) => isTaken(session, id)))), ...native };
    }
    inventory.update({ natives });
  }

  stop(): void {
    for (const unsubscribe of this.#subscriptions.values()) unsubscribe();
  }

  async #subscribe(): Promise<void> {
    const { session, reviewAgain } = this.#options;
    const hear = ({ entity_id, old_entity_id, device_id }: RegistryChange) => {
      if ([entity_id, old_entity_id, device_id].some((id) => id && this.#ours.has(id))) reviewAgain();
    };
    for (const type of ["entity_registry_updated", "device_registry_updated"]) {
      if (!this.#subscriptions.has(type)) this.#subscriptions.set(type, await session.onEvent(type, hear));
    }
  }
}
