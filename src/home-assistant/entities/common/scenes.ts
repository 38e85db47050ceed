import type { CoreSession, Unsubscribe } from "../../core/session.ts";

/** A scene makes its first calls within this time, also on a slow machine. */
const SCENE_MS = 3_000;

interface Triggered {
  variables?: { trigger?: { event?: { context?: { id?: string } } } };
}

/** Knows which calls come from a scene. They look like any other, but share the context of the call that applied it. */
export class Scenes {
  readonly #session: CoreSession;
  readonly #appliedAt = new Map<string, number>();
  #unsubscribe: Unsubscribe | undefined;

  constructor(session: CoreSession) {
    this.#session = session;
  }

  /** Subscribes once. With a trigger Core does the filtering, so that we do not hear of every action in the home. */
  async listen(): Promise<void> {
    const trigger = { platform: "event", event_type: "call_service", event_data: { domain: "scene" } };
    this.#unsubscribe ??= await this.#session.subscribe<Triggered>({ type: "subscribe_trigger", trigger }, (event) => {
      for (const contextId of this.#appliedAt.keys()) if (!this.has(contextId)) this.#appliedAt.delete(contextId);
      const contextId = event.variables?.trigger?.event?.context?.id;
      if (contextId) this.#appliedAt.set(contextId, performance.now());
    });
  }

  has(contextId: string): boolean {
    return performance.now() - (this.#appliedAt.get(contextId) ?? Number.NEGATIVE_INFINITY) < SCENE_MS;
  }
}
