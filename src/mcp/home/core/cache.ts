import type { CoreSession } from "../../../home-assistant/core/session.ts";

/**
 * Something read from Core that seldom changes. Nothing is loaded or subscribed before its first use, and it is
 * forgotten at any of `events` and with the session. Callers share a load, so none of them can cancel it.
 */
export function cached<Value>(events: readonly string[], load: (session: CoreSession) => Promise<Value>) {
  const values = new WeakMap<CoreSession, Promise<Value>>();
  const subscriptions = events.map((event) => ({ event, made: new WeakMap<CoreSession, Promise<unknown>>() }));

  // Subscribing comes first, or a change just after the load would go unnoticed.
  const watchAndLoad = async (session: CoreSession) => {
    const forget = () => void values.delete(session);
    await Promise.all(
      subscriptions.map(({ event, made }) => remember(made, session, () => session.onEvent(event, forget))),
    );
    return load(session);
  };
  return async (session: CoreSession): Promise<Value> => {
    // Core answers in order, so after its pong no news of an earlier change is still on the way.
    if (values.has(session)) await session.send({ type: "ping" });
    return remember(values, session, () => watchAndLoad(session));
  };
}

/** A failure is not remembered. */
function remember<Value>(
  memory: WeakMap<CoreSession, Promise<Value>>,
  session: CoreSession,
  make: () => Promise<Value>,
): Promise<Value> {
  const known = memory.get(session);
  if (known !== undefined) return known;
  const made = make();
  memory.set(session, made);
  made.catch(() => memory.get(session) === made && memory.delete(session));
  return made;
}
