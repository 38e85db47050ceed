import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import type { CoreSession, Unsubscribe } from "../../home-assistant/core/session.ts";
import type { CompressedState } from "./core/states.ts";

/** Tells of each change to an entity, its attributes included, across reconnections. Returns how to stop. */
export function watchEntity(homeAssistant: HomeAssistant, entityId: string, notify: () => void): () => void {
  const since = Date.now() / 1000;
  let subscription: Promise<Unsubscribe | undefined> | undefined;
  let stopped = false;

  const follow = (session: CoreSession) => {
    // Core starts with the present state. That is news after an outage, or if it changed while we were subscribing.
    let isNews = subscription !== undefined;
    const hear = ({ a = {} }: { a?: Record<string, CompressedState> }) => {
      isNews ||= Object.values(a).some(({ lc, lu = lc }) => lu > since);
      if (isNews && !stopped) notify();
      isNews = true;
    };
    // Subscribing fails with the connection, and the next one brings another try.
    const message = { type: "subscribe_entities", entity_ids: [entityId] };
    subscription = session.subscribe(message, hear).catch(() => undefined);
  };

  // Clients decide how many entities are watched, so a large number is no sign of a leak.
  homeAssistant.setMaxListeners(0).on("session", follow);
  if (homeAssistant.session) follow(homeAssistant.session);
  return () => {
    stopped = true;
    homeAssistant.off("session", follow);
    void subscription?.then((unsubscribe) => unsubscribe?.());
  };
}
