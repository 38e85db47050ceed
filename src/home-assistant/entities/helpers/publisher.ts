import { StateWatch } from "../../core/state-watch.ts";
import { isWithin } from "../common/catalogue.ts";
import type { ProviderOptions } from "../common/provider.ts";
import { Publisher } from "../common/publisher.ts";
import { BRIDGE_FEED, feedOf, formatFeed } from "./feed-format.ts";
import type { FeedIds } from "./feeds.ts";

export interface FeedPublisherOptions extends ProviderOptions {
  /** The lease's id, which goes into the bridge's feed (see `Lease.run`). */
  run: string;
}

/** Writes the receiver's values to the feeds, and writes them again if anyone else changes a feed. */
export class FeedPublisher extends Publisher {
  readonly #options: FeedPublisherOptions;
  readonly #watch: StateWatch;
  /** What each feed holds in Core, by entity id. */
  readonly #shown = new Map<string, string | undefined>();
  #feeds: FeedIds = new Map();
  #withdrawn = false;

  constructor(options: FeedPublisherOptions) {
    super(options);
    this.#options = options;
    this.#watch = new StateWatch(options.session, (entityId, text) => {
      if (this.#shown.get(entityId) === text) return;
      this.#shown.set(entityId, text);
      this.publishSoon();
    });
  }

  async use(feeds: FeedIds): Promise<void> {
    await this.#watch.watch([...feeds.values()]);
    this.#feeds = feeds;
    await this.publish();
  }

  /** Empties the feeds, which makes every entity unavailable, and stops publishing. */
  async withdraw(): Promise<void> {
    this.#withdrawn = true;
    await this.publish();
    this.stop();
    await this.#watch.watch([]);
  }

  protected override async writeChanges(): Promise<void> {
    const isHeldBack = (feed: string) => this.holdsBack(feed, (control) => feedOf(control) === feed);
    const ready = [...this.#feeds].filter(([feed]) => this.#withdrawn || !isHeldBack(feed));
    await Promise.all(ready.map(([feed, entityId]) => this.#write(entityId, this.#textOf(feed))));
  }

  async #write(entityId: string, value: string): Promise<void> {
    if (this.#shown.get(entityId) === value) return;
    this.#shown.set(entityId, value);
    try {
      await this.#options.session.callService("input_text", "set_value", { entity_id: entityId, value });
    } catch (err) {
      this.#options.log.debug({ err }, `Could not write ${entityId}`);
      this.#shown.delete(entityId);
      this.publishSoon();
    }
  }

  #textOf(feed: string): string {
    if (this.#withdrawn) return "";
    const { receiver, level, run } = this.#options;
    const values = receiver.controls
      .filter((control) => feedOf(control) === feed && isWithin(level, { control }) && receiver.isAvailable(control))
      .map((control) => [control, receiver.value(control.key) ?? null] as const);
    return formatFeed(values, feed === BRIDGE_FEED ? run : undefined);
  }
}
