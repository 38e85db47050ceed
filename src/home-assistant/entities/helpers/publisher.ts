import { pause } from "../../../support/alarm.ts";
import { StateWatch } from "../../core/state-watch.ts";
import { isWithin } from "../common/catalogue.ts";
import { FirstReading } from "../common/first-reading.ts";
import type { ProviderOptions } from "../common/provider.ts";
import { BRIDGE_FEED, type FeedValues, feedOf, fieldOf, formatFeed } from "./feed-format.ts";
import type { FeedIds } from "./feeds.ts";

/** Keeps two daemons on one Home Assistant from rewriting a feed at full speed. */
const REPAIR_DELAY_MS = 250;

export interface PublisherOptions extends ProviderOptions {
  /** The lease's id. */
  run: string;
}

/** Keeps the feeds equal to what the receiver said. It writes only on change: each write is a row in the database. */
export class Publisher {
  readonly #options: PublisherOptions;
  readonly #watch: StateWatch;
  /** What each feed holds in Core, by entity id. */
  readonly #shown = new Map<string, string | undefined>();
  readonly #firstReading: FirstReading;
  #feeds: FeedIds = new Map();
  #isHoldingBack = false;
  #withdrawn = false;
  #writing: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;
  #repair: NodeJS.Timeout | undefined;

  constructor(options: PublisherOptions) {
    this.#options = options;
    this.#firstReading = new FirstReading(options.receiver, options.level);
    this.#watch = new StateWatch(options.session, (entityId, text) => {
      if (this.#shown.get(entityId) === text) return;
      this.#shown.set(entityId, text);
      this.#repairSoon();
    });
  }

  async use(feeds: FeedIds): Promise<void> {
    await this.#watch.watch([...feeds.values()]);
    this.#feeds = feeds;
    await this.publish();
  }

  /** Resolves once Core shows what is known now. Changes that come during a write share the next one. */
  publish(): Promise<void> {
    this.#next ??= this.#writing.then(() => {
      this.#next = undefined;
      this.#writing = this.#writeChanges();
      return this.#writing;
    });
    return this.#next;
  }

  /** Also waits for feeds that are still being read. Core would skip an automation's next step on their entities. */
  async publishAll(): Promise<void> {
    const { ended } = this.#options.session;
    await this.publish();
    while (this.#isHoldingBack && !ended.aborted) await pause(REPAIR_DELAY_MS, ended).then(() => this.publish());
  }

  /** Makes every entity unavailable, for good. */
  withdraw(): Promise<void> {
    this.#withdrawn = true;
    return this.publish();
  }

  async #writeChanges(): Promise<void> {
    if (this.#options.session.ended.aborted) return;
    const isHeldBack = (feed: string) => this.#firstReading.holdsBack(feed, (control) => feedOf(control) === feed);
    const ready = [...this.#feeds].filter(([feed]) => this.#withdrawn || !isHeldBack(feed));
    this.#isHoldingBack = ready.length < this.#feeds.size;
    // The receiver does not announce that it has been asked everything.
    if (this.#isHoldingBack) this.#repairSoon();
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
      this.#repairSoon();
    }
  }

  #textOf(feed: string): string {
    if (this.#withdrawn) return "";
    const { receiver, level, run } = this.#options;
    const values: FeedValues = feed === BRIDGE_FEED ? { run } : {};
    for (const control of receiver.controls) {
      const isShown = feedOf(control) === feed && isWithin(level, { control }) && receiver.isAvailable(control);
      if (isShown) values[fieldOf(control)] = receiver.value(control.key) ?? null;
    }
    return formatFeed(values);
  }

  #repairSoon(): void {
    this.#repair ??= setTimeout(() => {
      this.#repair = undefined;
      void this.publish();
    }, REPAIR_DELAY_MS).unref();
  }
}
