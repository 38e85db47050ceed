import type { Troubles } from "../../../support/troubles.ts";
import { entryOfHelper, type RegistryEntry } from "../../core/registry.ts";
import type { Unsubscribe } from "../../core/session.ts";
import { CATALOGUE, type Entity, type Selection } from "../common/catalogue.ts";
import { removeOrphans } from "../common/natives.ts";
import type { EntityProvider, ProviderOptions } from "../common/provider.ts";
import { Takeover } from "../common/takeover.ts";
import { NO_LEASE } from "../common/troubles.ts";
import { define } from "./definitions.ts";
import { feedOf } from "./feed-format.ts";
import { Feeds } from "./feeds.ts";
import { removeLabel } from "./label.ts";
import { Lease } from "./lease.ts";
import { FeedPublisher } from "./publisher.ts";
import { TemplateHelpers } from "./template-helpers.ts";

/** After this long, Core is sure to have saved its entity registry. After a start it can delay that by 3 minutes. */
const SAVED_MS = 200_000;

export interface HelperProviderOptions extends ProviderOptions {
  troubles: Troubles;
}

/** Entities as template helpers, which read their values from feeds. */
export class HelperProvider implements EntityProvider {
  readonly #options: HelperProviderOptions;
  readonly #feeds: Feeds;
  readonly #helpers: TemplateHelpers;
  readonly #lease: Lease;
  readonly #publisher: FeedPublisher;
  readonly #takeover: Takeover;
  /** The setup steps that `open` has yet to do. A step leaves the list when it succeeds, so a failed one is retried. */
  readonly #firstSteps: (() => Promise<unknown>)[];
  readonly #subscriptions: Unsubscribe[] = [];
  #forgetting: NodeJS.Timeout | undefined;

  constructor(options: HelperProviderOptions) {
    const { session, inventory, log, timing, reviewAgain } = options;
    this.#options = options;
    this.#feeds = new Feeds(session, inventory, log);
    this.#helpers = new TemplateHelpers(session, inventory, log);
    this.#lease = new Lease(session, timing);
    this.#publisher = new FeedPublisher({ ...options, run: this.#lease.run });
    this.#takeover = new Takeover(options, "helpers", async (id) => (await this.registryEntryOf({ id }))?.entity_id);
    const onEntityChange = (change: RegistryChange) => concernsUs(change) && reviewAgain();
    const onEntryChanges = (changes: EntryChange[]) => changes.some(addsOrRemovesTemplate) && reviewAgain();
    const keep = (subscribe: () => Promise<Unsubscribe>) => async () => this.#subscriptions.push(await subscribe());
    session.ended.addEventListener("abort", () => clearTimeout(this.#forgetting));
    this.#firstSteps = [
      () => removeOrphans(session, inventory),
      keep(() => session.onEvent("entity_registry_updated", onEntityChange)),
      keep(() => session.subscribe({ type: "config_entries/subscribe", type_filter: ["helper"] }, onEntryChanges)),
      keep(() => session.subscribe({ type: "input_text/subscribe" }, reviewAgain)),
      async () => options.troubles.set("lease", ...((await this.#lease.start()) ? [] : [NO_LEASE])),
    ];
  }

  async open(): Promise<void> {
    for (let step = this.#firstSteps[0]; step && this.#options.level !== "none"; step = this.#firstSteps[0]) {
      await step();
      this.#firstSteps.shift();
    }
  }

  async review({ wanted, kept, dropped }: Selection): Promise<void> {
    const { session, level, inventory } = this.#options;
    const controls = wanted.map(({ control }) => control);

    // Feeds come first: where the helpers exist already, that is all it takes to show the right state.
    const existing = await this.#feeds.list();
    const feeds = await this.#feeds.ensure(existing, feedsOf(wanted), feedsOf(kept));
    this.#lease.cover(feeds);
    await this.#publisher.use(feeds);

    await this.#helpers.takeStock();
    await this.#helpers.remove((id) => level === "none" || dropped.some((entity) => entity.id === id));
    const isUnused = (feed: string) => feedsOf(dropped).has(feed) && !feedsOf(kept).has(feed);
    await this.#feeds.remove(existing, (feed) => level === "none" || isUnused(feed));
    if (level === "none") return removeLabel(session, inventory);

    // Failures are collected and thrown at the end, so that one refused helper does not block the others.
    const failures: unknown[] = [];
    for (const entity of wanted) {
      const feed = feeds.get(feedOf(entity.control));
      if (!feed) failures.push(new Error(`The feed for ${entity.id} is not ready.`));
      else await this.#helpers.ensure(entity, define(entity, feed, controls)).catch((error) => failures.push(error));
    }
    clearTimeout(this.#forgetting);
    if (Object.keys(inventory.value.natives).length > 0 && !session.ended.aborted)
      this.#forgetting = setTimeout(() => this.#helpers.forgetNatives(), SAVED_MS).unref();
    await this.#takeover.review();
    if (failures.length > 0) throw failures[0];
  }

  publish(complete = false): Promise<void> {
    return this.#publisher.publish(complete);
  }

  async withdraw(): Promise<void> {
    clearTimeout(this.#forgetting);
    await this.#publisher.withdraw();
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    await Promise.all([this.#lease.end(), this.#takeover.stop()]);
  }

  /** Core uses the id of a helper's config entry as the unique id of its entity. */
  uniqueIdOf({ id }: Pick<Entity, "id">): string | undefined {
    return this.#options.inventory.value.helpers[id]?.configEntryId;
  }

  async registryEntryOf(entity: Pick<Entity, "id">): Promise<RegistryEntry | undefined> {
    const configEntryId = this.uniqueIdOf(entity);
    return configEntryId === undefined ? undefined : entryOfHelper(this.#options.session, configEntryId);
  }
}

const feedsOf = (entities: Entity[]) => new Set(entities.map(({ control }) => feedOf(control)));

interface RegistryChange {
  action: string;
  entity_id: string;
  old_entity_id?: string;
}

/** A change to any input_text may be to a feed, and any removal or rename may free an id that we wait for. */
function concernsUs({ action, entity_id, old_entity_id }: RegistryChange): boolean {
  const freed = action === "remove" ? entity_id : old_entity_id;
  return entity_id.startsWith("input_text.") || CATALOGUE.some(({ id }) => freed?.startsWith(id));
}

interface EntryChange {
  type: string | null;
  entry: { domain: string };
}

function addsOrRemovesTemplate({ type, entry }: EntryChange): boolean {
  return entry.domain === "template" && (type === "added" || type === "removed");
}
