import type { CoreSession, Unsubscribe } from "../../core/session.ts";

/**
 * For this long after a scene is applied, calls with its context count as the scene's. That is enough for a scene to
 * make its first calls even on a slow machine.
 */
const SCENE_MS = 3_000;

interface Triggered {
  variables?: { trigger?: { event?: { context?: { id?: string } } } };
}

/**
 * Tells which calls come from a scene. They look like any other call, but have the same context as the call that
 * applied the scene.
 */
export class Scenes {
  readonly #session: CoreSession;
  readonly #appliedAt = new Map<string, number>();
  #unsubscribe: Unsubscribe | undefined;

  constructor(session: CoreSession) {
    this.#session = session;
  }

  /**
   * Starts listening for scenes, unless it already is. It subscribes to a trigger rather than to the event, so that
   * Core does the filtering and we are not sent every action in the home.
   */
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
