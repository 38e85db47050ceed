import type { Logger } from "pino";
import { entriesOf, evaluate, type RegistryEntry, updateEntry } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import { type Inventory, withRecord } from "../common/inventory.ts";
import { stamp, stampOf } from "../common/stamp.ts";
import { FEED_LENGTH } from "./feed-format.ts";

interface InputText {
  id: string;
  name: string;
  min?: number;
  max?: number;
  initial?: string;
  pattern?: string;
}

type FeedItems = ReadonlyMap<string, InputText>;

/** The entity id of each feed. */
export type FeedIds = ReadonlyMap<string, string>;

/**
 * The settings of a feed's input_text. `initial` empties it when Core restarts, so that no stale values show. The
 * pattern accepts any text, and only marks the input_text as ours. A name could not do that, since users change names.
 */
const settingsOf = (feed: string) => ({ min: 0, max: FEED_LENGTH, initial: "", pattern: `(avr_bridge ${feed})?.*` });

/** The feed's name in an input_text's pattern, or undefined if it is not ours. Takes its settings or its attributes. */
export const markOf = ({ pattern = "" }: Pick<InputText, "pattern">) =>
  /^\(avr_bridge (\w+)\)\?\.\*$/.exec(pattern)?.[1];

/** Makes, repairs and removes the input_text helpers that carry our values. */
export class Feeds {
  readonly #session: CoreSession;
  readonly #inventory: Inventory;
  readonly #log: Logger;

  constructor(session: CoreSession, inventory: Inventory, log: Logger) {
    this.#session = session;
    this.#inventory = inventory;
    this.#log = log;
  }

  /**
   * Makes the `needed` feeds that are missing, repairs the `kept` ones that exist, and returns all their entity ids.
   */
  async ensure(items: FeedItems, needed: ReadonlySet<string>, kept: ReadonlySet<string>): Promise<FeedIds> {
    let entries = await this.#entries();
    const ids = new Map<string, string>();
    for (const feed of kept) {
      let item = items.get(feed);
      if (item && !entries.has(item.id)) {
        // The feed has been disabled. Enabling it takes effect only when Core restarts, so we delete it, to make it
        // anew. It is enabled first, because the new one would inherit being disabled.
        await this.#enable(item);
        await this.#delete(feed, item);
        item = undefined;
      }
      if (!item && needed.has(feed)) {
        item = await this.#create(feed);
        entries = await this.#entries();
      }
      const entry = item && entries.get(item.id);
      if (!item || !entry) continue;
      await this.#repair(feed, item, entry.entity_id);
      await this.#hide(feed, entry);
      ids.set(feed, entry.entity_id);
    }
    return ids;
  }

  async remove(items: FeedItems, unwanted: (feed: string) => boolean): Promise<void> {
    for (const [feed, item] of items) if (unwanted(feed)) await this.#delete(feed, item);
  }

  async list(): Promise<FeedItems> {
    const items = await this.#session.send<InputText[]>({ type: "input_text/list" });
    const ours = new Map<string, InputText>();
    for (const item of items) {
      // A recorded id alone does not prove that an input_text is ours. Core derives ids from names, so after ours was
      // deleted, one of the user's may get the same id. Without our mark, it must at least have our `initial`.
      const recorded = Object.entries(this.#inventory.value.feeds).find(([, id]) => id === item.id)?.[0];
      const feed = markOf(item) ?? (item.initial === "" ? recorded : undefined);
      if (feed !== undefined && (!ours.has(feed) || feed === recorded)) ours.set(feed, item);
    }
    return ours;
  }

  /** The registry entry of every input_text that is in use, by its item's id. */
  async #entries(): Promise<Map<string, RegistryEntry>> {
    const inUse = await evaluate<string[]>(this.#session, "states.input_text | map(attribute='entity_id') | list");
    const entries = await entriesOf(this.#session, inUse);
    const enabled = entries.filter(({ platform, disabled_by }) => platform === "input_text" && !disabled_by);
    return new Map(enabled.map((entry) => [entry.unique_id, entry]));
  }

  /** Enables a disabled feed. That takes the whole entity registry, since nothing else lists a disabled input_text. */
  async #enable({ id }: InputText): Promise<void> {
    const entries = await this.#session.send<RegistryEntry[]>({ type: "config/entity_registry/list" });
    const entry = entries.find(({ platform, unique_id }) => platform === "input_text" && unique_id === id);
    if (entry?.disabled_by) await updateEntry(this.#session, entry.entity_id, { disabled_by: null });
  }

  #create(feed: string): Promise<InputText> {
    this.#log.debug(`Making the feed ${feed}.`);
    this.#record(feed, undefined);
    this.#inventory.update({ made: withRecord(this.#inventory.value.made, feed, {}) });
    const name = `AVR Bridge feed ${feed.replaceAll("_", " ")}`;
    return this.#session.send({ type: "input_text/create", name, icon: "mdi:transfer-right", ...settingsOf(feed) });
  }

  async #repair(feed: string, { id, ...item }: InputText, entityId: string): Promise<void> {
    const repaired = { ...item, ...settingsOf(feed) };
    if (JSON.stringify(repaired) !== JSON.stringify(item)) {
      this.#log.info(`Repairing ${entityId}, which AVR Bridge needs as it made it.`);
      await this.#session.send({ type: "input_text/update", input_text_id: id, ...repaired });
    }
  }

  /**
   * Hides a new feed. That is repeated only if Core has lost the change, so a feed that the user unhid stays visible.
   */
  async #hide(feed: string, entry: RegistryEntry): Promise<void> {
    const { feeds, made } = this.#inventory.value;
    if (!stampOf(entry) && (made[feed] || feeds[feed] !== entry.unique_id)) {
      await updateEntry(this.#session, entry.entity_id, { hidden_by: "user", ...stamp() });
    }
    if (feeds[feed] !== entry.unique_id) this.#record(feed, entry.unique_id);
  }

  async #delete(feed: string, { id }: InputText): Promise<void> {
    await this.#session.send({ type: "input_text/delete", input_text_id: id });
    this.#record(feed, undefined);
  }

  #record(feed: string, id: string | undefined): void {
    this.#inventory.update({ feeds: withRecord(this.#inventory.value.feeds, feed, id) });
  }
}
