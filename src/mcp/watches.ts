import * as z from "zod";
import type { Toolkit } from "./toolkit.ts";

const listenRequest = z.object({
  method: z.literal("subscriptions/listen"),
  params: z.object({ notifications: z.object({ resourceSubscriptions: z.array(z.string()) }) }),
});

/** The URIs that a message asks to listen to. The SDK serves such requests itself, and does not say what they name. */
export function listenedUris(message: unknown): string[] {
  return listenRequest.safeParse(message).data?.params.notifications.resourceSubscriptions ?? [];
}

/** Watches each URI once, however many listen to it, and only while somebody does. */
export class Watches {
  readonly #toolkits: readonly Toolkit[];
  readonly #notify: (uri: string) => void;
  readonly #watched = new Map<string, { listeners: number; stops: ((() => void) | undefined)[] }>();

  constructor(toolkits: readonly Toolkit[], notify: (uri: string) => void) {
    this.#toolkits = toolkits;
    this.#notify = notify;
  }

  /** Returns how to let go of them again. */
  hold(uris: readonly string[]): () => void {
    const held = new Set(uris);
    for (const uri of held) {
      const watch = this.#watched.get(uri) ?? {
        listeners: 0,
        stops: this.#toolkits.map((toolkit) => toolkit.watch(uri, () => this.#notify(uri))),
      };
      watch.listeners += 1;
      this.#watched.set(uri, watch);
    }
    return () => {
      for (const uri of held) this.#release(uri);
      held.clear();
    };
  }

  #release(uri: string): void {
    const watch = this.#watched.get(uri);
    if (!watch || --watch.listeners > 0) return;
    this.#watched.delete(uri);
    for (const stop of watch.stops) stop?.();
  }
}
