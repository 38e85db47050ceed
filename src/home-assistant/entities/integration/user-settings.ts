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

/** Notes what the user has made of each native entity. Deleting the entry takes that along, and its helper needs it. */
export class UserSettings {
  readonly #options: ProviderOptions;
  readonly #subscriptions = new Map<string, Unsubscribe>();
  /** The ids of our entities and devices, and those that the entities are meant to have. */
  #ours = new Set<string | null | undefined>();

  constructor(options: ProviderOptions) {
    this.#options = options;
  }

  /** `entityIds` are by the id that each is meant to have. */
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
      // It was renamed, or went with the whole entry, while we were reading.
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
