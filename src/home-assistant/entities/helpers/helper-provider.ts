import type { Logger } from "pino";
import type { Receiver } from "../../../receiver/receiver.ts";
import { allControls, powerKey, type Zone } from "../../../receiver/receiver.ts";
import { Alarm, pause } from "../../../support/alarm.ts";
import { Backoff } from "../../../support/backoff.ts";
import { codeOf, messageOf } from "../../../support/errors.ts";
import { entriesOf, entryOfHelper } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import type { CoreTiming } from "../../core/timing.ts";
import { type Entity, entitiesOf, isWithin, type Level } from "../common/catalogue.ts";
import { type CommandEvent, Commands } from "../common/commands.ts";
import { type Following, follow } from "../common/following.ts";
import { Household } from "../common/visibility.ts";
import { COMMAND_EVENT } from "./actions.ts";
import { define } from "./definitions.ts";
import { Feeds } from "./feeds.ts";
import type { Ledger } from "./inventory.ts";
import { removeLabel } from "./label.ts";
import { Lease } from "./lease.ts";
import { Publisher } from "./publisher.ts";
import { Takeover } from "./takeover.ts";
import { Helpers } from "./template-helpers.ts";

const CATALOGUE = entitiesOf(allControls());
const FIRST_SWITCH = CATALOGUE.filter(({ id }) => id === "switch.avr_zone_2");
const LONGEST_RETRY_MS = 60_000;
/** Lets a burst of events, or a user's deletion of several helpers, end before the next review. */
const SETTLE_MS = 100;

export interface KeeperOptions {
  receiver: Receiver;
  level: Level;
  ledger: Ledger;
  timing: CoreTiming;
  log: Logger;
  onNoLease(): void;
}

/** Keeps our entities as they should be for the length of one connection to Core. */
export class Keeper {
  readonly #session: CoreSession;
  readonly #options: KeeperOptions;
  readonly #feeds: Feeds;
  readonly #helpers: Helpers;
  readonly #household: Household;
  readonly #lease: Lease;
  readonly #publisher: Publisher;
  readonly #commands: Commands;
  readonly #takeover: Takeover;
  readonly #alarm = new Alarm();
  /** Each is done once, but tried again if it fails. */
  readonly #firstSteps: (() => Promise<unknown>)[];
  #reviewDue = true;
  #receiverWasAway = false;

  constructor(session: CoreSession, options: KeeperOptions) {
    const { ledger, log, timing } = options;
    const reviewAgain = () => this.reviewSoon();
    this.#session = session;
    this.#options = options;
    this.#feeds = new Feeds(session, ledger, log);
    this.#helpers = new Helpers(session, ledger, log);
    this.#household = new Household(session, ledger);
    this.#lease = new Lease(session, timing.leaseMs);
    this.#publisher = new Publisher({ ...options, session, run: this.#lease.run });
    this.#commands = new Commands({ ...options, session, publisher: this.#publisher });
    this.#takeover = new Takeover({ ...options, session, takeoverMs: timing.takeoverMs, reviewAgain });
    this.#firstSteps =
      options.level === "none"
        ? []
        : [
            () =>
              session.subscribe<CommandEvent>({ type: "subscribe_events", event_type: COMMAND_EVENT }, (event) =>
                this.#commands.handle(event),
              ),
            () =>
              session.onEvent<RegistryChange>(
                "entity_registry_updated",
                (change) => concernsUs(change) && reviewAgain(),
              ),
            () =>
              session.subscribe<EntryChange[]>(
                { type: "config_entries/subscribe", type_filter: ["helper"] },
                (changes) => changes.some(addsOrRemovesTemplate) && reviewAgain(),
              ),
            () => session.subscribe({ type: "input_text/subscribe" }, reviewAgain),
            async () => (await this.#lease.start()) || options.onNoLease(),
          ];
  }

  /** Runs until the connection ends. */
  async run(): Promise<void> {
    const { ended } = this.#session;
    const { timing, log } = this.#options;
    let backoff: Backoff | undefined;
    while (!ended.aborted) {
      if (!this.#reviewDue) await this.#alarm.wait(Number.POSITIVE_INFINITY, ended);
      this.#reviewDue = false;
      try {
        await this.#review();
        backoff = undefined;
        await pause(SETTLE_MS, ended);
      } catch (error) {
        if (ended.aborted) return;
        log[backoff ? "debug" : "warn"](`Could not set up the entities, and keeps trying. ${explain(error)}`);
        backoff ??= new Backoff({ ...timing, longestRetryMs: LONGEST_RETRY_MS });
        this.#reviewDue = true;
        await pause(backoff.next(0), ended);
      }
    }
  }

  reviewSoon(): void {
    this.#reviewDue = true;
    this.#alarm.ring();
  }

  receiverChanged(): void {
    void this.#publisher.publish();
    if (this.#receiverIsAway && !this.#receiverWasAway) this.reviewSoon();
    this.#receiverWasAway = this.#receiverIsAway;
  }

  follow(): Following {
    return follow(this.#commands, (entityIds) => this.#oursAmong(entityIds));
  }

  async entityIdsOf(zone: Zone): Promise<string[]> {
    const { helpers } = this.#options.ledger.value;
    const records = CATALOGUE.filter(({ control }) => control.key === powerKey(zone)).flatMap(
      ({ id }) => helpers[id] ?? [],
    );
    const entries = await Promise.all(records.map(({ configEntryId }) => entryOfHelper(this.#session, configEntryId)));
    return entries.flatMap((entry) => entry?.entity_id ?? []).sort();
  }

  /** Makes every entity unavailable, and lets go of callers who still wait. */
  async withdraw(): Promise<void> {
    await Promise.all([this.#publisher.withdraw(), this.#commands.untilAllReported()]);
    await this.#lease.end();
  }

  get #receiverIsAway(): boolean {
    const { connected, kind } = this.#options.receiver.status;
    return !connected && !["connecting", "released", "no_address"].includes(kind);
  }

  async #oursAmong(entityIds: string[]): Promise<[string, Entity][]> {
    const { helpers } = this.#options.ledger.value;
    const entries = entityIds.length > 0 ? await entriesOf(this.#session, entityIds) : [];
    return entries.flatMap(({ entity_id, config_entry_id }) => {
      const entity = CATALOGUE.find(({ id }) => helpers[id]?.configEntryId === config_entry_id);
      return entity ? [[entity_id, entity]] : [];
    });
  }

  async #review(): Promise<void> {
    for (let step = this.#firstSteps[0]; step; step = this.#firstSteps[0]) {
      await step();
      this.#firstSteps.shift();
    }
    const { receiver, level, ledger } = this.#options;
    const { controls } = receiver;
    const wanted = this.#wanted(entitiesOf(controls));
    // Only the options and the receiver's own word remove anything. Silence and standby never do.
    const kept = CATALOGUE.filter(
      (entity) => isWithin(level, entity) && receiver.presenceOf(entity.control) !== "absent",
    );
    const dropped = CATALOGUE.filter((entity) => !kept.includes(entity));

    // Feeds come first: where the helpers exist already, that is all it takes to show the right state.
    const feeds = await this.#feeds.ensure(feedsOf(wanted), feedsOf(kept));
    this.#lease.cover(feeds);
    await this.#publisher.use(feeds);

    await this.#helpers.takeStock();
    await this.#helpers.remove((id) => level === "none" || dropped.some((entity) => entity.id === id));
    await this.#feeds.remove((feed) => level === "none" || (feedsOf(dropped).has(feed) && !feeds.has(feed)));
    if (level === "none") return removeLabel(this.#session, ledger);

    // One helper that Core refuses must not keep the others away.
    const failures: unknown[] = [];
    for (const entity of wanted) {
      const feed = feeds.get(entity.feed);
      if (feed)
        await this.#helpers.ensure(entity, define(entity, feed, controls)).catch((error) => failures.push(error));
      else failures.push(new Error(`The feed for ${entity.id} is not ready.`));
    }
    // Also those that only exist: the receiver may be away, and the connection switch would be left within reach.
    for (const entity of kept) await this.#household.fitIn(entity, kept).catch((error) => failures.push(error));
    await this.#takeover.review();
    if (failures.length > 0) throw failures[0];
  }

  #wanted(present: Entity[]): Entity[] {
    const { receiver, level } = this.#options;
    // A new user whose receiver cannot be reached should find the switch, unavailable, rather than nothing.
    const assumed = FIRST_SWITCH.filter(
      ({ control }) => this.#receiverIsAway && receiver.presenceOf(control) === "undecided",
    );
    return [...assumed, ...present].filter((entity) => isWithin(level, entity));
  }
}

const feedsOf = (entities: Entity[]) => new Set(entities.map(({ feed }) => feed));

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

function explain(error: unknown): string {
  const needsAdmin = ["unauthorized", "http_401"].includes(codeOf(error) ?? "");
  return needsAdmin ? "The token must be an administrator's." : messageOf(error);
}
