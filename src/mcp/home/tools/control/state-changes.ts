// Many devices report only after their service has returned, so a state that is read at once may be the old one.
import { Alarm } from "../../../../support/alarm.ts";
import type { JsonObject } from "../../../frame/json.ts";
import { shownState } from "../../../frame/secrets.ts";
import type { CoreClient } from "../../core/client.ts";
import { type CompressedState, isEntityId } from "../../core/states.ts";

const REPORTS_WITHIN_MS = 1000;

interface Update {
  a?: Record<string, CompressedState>;
  c?: Record<string, { "+"?: Partial<CompressedState> }>;
}

/** What happens to some entities from just before a call. */
export class StateChanges {
  readonly #core: CoreClient;
  readonly #states = new Map<string, CompressedState>();
  readonly #withNewState = new Set<string>();
  readonly #newAttributes = new Map<string, JsonObject>();
  readonly #alarm = new Alarm();
  #unsubscribe: (() => void) | undefined;

  constructor(core: CoreClient) {
    this.#core = core;
  }

  async watch(entityIds: string[]): Promise<void> {
    const entity_ids = entityIds.filter(isEntityId);
    // To Core an empty list means every entity.
    if (entity_ids.length === 0) return;
    const { session, limits } = this.#core;
    this.#unsubscribe = await session.subscribe({ type: "subscribe_entities", entity_ids }, this.#hear, limits);
  }

  stop(): void {
    this.#unsubscribe?.();
  }

  /** The states of `settled` are results even if they stayed the same. Those of `ignored` are not the call's doing. */
  async sinceThen(settled: string[], ignored: string[]) {
    const { context } = this.#core;
    for (const entityId of settled) this.#withNewState.add(entityId);
    for (const entityId of ignored) this.#states.delete(entityId);
    const hasReported = (entityId: string) => this.#withNewState.has(entityId) || this.#newAttributes.has(entityId);
    const until = performance.now() + Math.min(REPORTS_WITHIN_MS, context.remainingMs());
    while (![...this.#states.keys()].every(hasReported) && performance.now() < until && !context.signal.aborted) {
      await this.#alarm.wait(until - performance.now(), context.signal);
    }
    const isNew = ([entityId]: [string, unknown]) => this.#withNewState.has(entityId);
    const fieldsOf = (entries: [string, unknown][]) => (entries.length > 0 ? Object.fromEntries(entries) : undefined);
    const states = [...this.#states].map(([id, { s, a }]): [string, unknown] => [id, shownState(id, s, a)]);
    return {
      states: fieldsOf(states.filter(isNew)),
      state_as_before: fieldsOf(states.filter((entry) => !isNew(entry))),
      new_attributes: fieldsOf([...this.#newAttributes].filter((entry) => this.#states.has(entry[0]) && !isNew(entry))),
    };
  }

  readonly #hear = ({ a: present = {}, c: changed = {} }: Update): void => {
    for (const [entityId, state] of Object.entries(present)) this.#states.set(entityId, state);
    for (const [entityId, { "+": { s, a } = {} }] of Object.entries(changed)) {
      const state = this.#states.get(entityId);
      if (!state) continue;
      if (a) this.#newAttributes.set(entityId, { ...this.#newAttributes.get(entityId), ...a });
      if (s === undefined) continue;
      state.s = s;
      this.#withNewState.add(entityId);
    }
    this.#alarm.ring();
  };
}
