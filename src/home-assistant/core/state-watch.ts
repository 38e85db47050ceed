import type { CoreSession, Unsubscribe } from "./session.ts";

/** An event of `subscribe_entities`: added (a), changed (c) and removed (r) entities, where `s` is the state. */
interface EntityChanges {
  a?: Record<string, { s: string }>;
  c?: Record<string, { "+"?: { s?: string } }>;
  r?: string[];
}

/** Follows the states of a few entities, without ever loading those of the whole home. */
export class StateWatch {
  readonly #session: CoreSession;
  readonly #listener: (entityId: string, state: string | undefined) => void;
  #watched = "";
  #unsubscribe: Unsubscribe | undefined;

  /** `listener` hears each entity's present state, then every change, and undefined when it is removed. */
  constructor(session: CoreSession, listener: (entityId: string, state: string | undefined) => void) {
    this.#session = session;
    this.#listener = listener;
  }

  async watch(entityIds: string[]): Promise<void> {
    if (entityIds.join() === this.#watched) return;
    const previous = this.#unsubscribe;
    // An empty list is never sent, since Core would take it to mean every entity.
    const message = { type: "subscribe_entities", entity_ids: entityIds };
    this.#unsubscribe = entityIds.length > 0 ? await this.#session.subscribe(message, this.#hear) : undefined;
    this.#watched = entityIds.join();
    previous?.();
  }

  readonly #hear = ({ a: added = {}, c: changed = {}, r: removed = [] }: EntityChanges): void => {
    for (const [entityId, { s }] of Object.entries(added)) this.#listener(entityId, s);
    for (const [entityId, diff] of Object.entries(changed)) {
      if (diff["+"]?.s !== undefined) this.#listener(entityId, diff["+"].s);
    }
    for (const entityId of removed) this.#listener(entityId, undefined);
  };
}
