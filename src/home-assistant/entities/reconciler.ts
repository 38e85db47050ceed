import { powerKey, type Zone } from "../../receiver/receiver.ts";
import { Alarm, pause } from "../../support/alarm.ts";
import { Backoff } from "../../support/backoff.ts";
import { entriesOf } from "../core/registry.ts";
import type { Unsubscribe } from "../core/session.ts";
import { CATALOGUE, type Entity, isAway, selectEntities } from "./common/catalogue.ts";
import { Commands } from "./common/commands.ts";
import { type Following, follow } from "./common/following.ts";
import { INTEGRATION } from "./common/natives.ts";
import type { Outbox } from "./common/outbox.ts";
import type { EntityProvider } from "./common/provider.ts";
import { explain, failedSetUp, NOT_LOADED } from "./common/troubles.ts";
import { Visibility } from "./common/visibility.ts";
import { HelperProvider, type HelperProviderOptions } from "./helpers/helper-provider.ts";
import { type IntegrationOptions, IntegrationProvider } from "./integration/integration-provider.ts";

const LONGEST_RETRY_MS = 60_000;
/** Lets a burst of events, or a user's deletion of several helpers, end before the next review. */
const SETTLE_MS = 100;

const SWITCHING = {
  integration: "The AVR Bridge integration was added, so the helpers become native entities.",
  helpers: "The AVR Bridge integration was deleted, so the helpers come back.",
};

export interface EntitiesStatus {
  kind: "helpers" | "integration";
  /** Why the integration's entities are unavailable, with the cure. */
  problem?: string;
}

export interface ReconcilerOptions
  extends Omit<HelperProviderOptions & IntegrationOptions, "reviewAgain" | "commands"> {
  outbox: Outbox;
  onStatus(): void;
}

interface ConfigEntry {
  domain: string;
  state: string;
}

/**
 * Keeps our entities as they should be during one connection to Core. Whenever something relevant changes, it runs a
 * "review", which compares what exists in Core with what is wanted, and makes, updates or removes entities.
 */
export class Reconciler {
  status: EntitiesStatus | undefined;
  isSetUp = false;

  readonly #options: ReconcilerOptions;
  readonly #commands: Commands;
  readonly #alarm = new Alarm();
  #provider: EntityProvider | undefined;
  #visibility: Visibility | undefined;
  #watching: Unsubscribe | undefined;
  #isWithdrawn = false;
  #reviewDue = true;
  #receiverWasAway = false;

  constructor(options: ReconcilerOptions) {
    this.#options = options;
    this.#commands = new Commands({ ...options, publish: async (complete) => this.#provider?.publish(complete) });
  }

  /** Runs until the connection ends. */
  async run(): Promise<void> {
    const { session, timing, troubles } = this.#options;
    const { ended } = session;
    // Without a connection we cannot tell whether a trouble with the entities still holds. The next one checks again.
    ended.addEventListener("abort", () => troubles.clear("entities"));
    let backoff: Backoff | undefined;
    while (!ended.aborted && !this.#isWithdrawn) {
      if (!this.#reviewDue) await this.#alarm.wait(Number.POSITIVE_INFINITY, ended);
      this.#reviewDue = false;
      try {
        await this.#review();
        backoff = undefined;
        await pause(SETTLE_MS, ended);
      } catch (error) {
        if (ended.aborted) return;
        troubles.set("entities", failedSetUp(error, this.status?.problem));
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
    void this.#provider?.publish();
    const receiverIsAway = isAway(this.#options.receiver);
    if (receiverIsAway && !this.#receiverWasAway) this.reviewSoon();
    this.#receiverWasAway = receiverIsAway;
  }

  follow(): Following {
    return follow(this.#commands, (entityIds) => this.#oursAmong(entityIds));
  }

  async entityIdsOf(zone: Zone): Promise<string[]> {
    const ofZone = CATALOGUE.filter(({ control }) => control.key === powerKey(zone));
    const entries = await Promise.all(ofZone.map((entity) => this.#provider?.registryEntryOf(entity)));
    return entries.flatMap((entry) => entry?.entity_id ?? []).sort();
  }

  /** Makes every entity unavailable, and waits until the commands under way have reported their results. */
  async withdraw(): Promise<void> {
    this.#isWithdrawn = true;
    await Promise.all([this.#provider?.withdraw(), this.#commands.untilAllReported()]);
  }

  async #oursAmong(entityIds: string[]): Promise<[string, Entity][]> {
    const entries = entityIds.length > 0 ? await entriesOf(this.#options.session, entityIds) : [];
    return entries.flatMap(({ entity_id, unique_id }) => {
      const entity = CATALOGUE.find((entity) => this.#provider?.uniqueIdOf(entity) === unique_id);
      return entity ? [[entity_id, entity]] : [];
    });
  }

  async #review(): Promise<void> {
    const { session, receiver, level, troubles } = this.#options;
    const entry = await this.#integrationEntry();
    if (this.#isWithdrawn) return;
    const provider = await this.#use(entry ? "integration" : "helpers");
    if (entry && entry.state !== "loaded") {
      const notLoaded = entry.state === "setup_in_progress" ? [] : [NOT_LOADED];
      this.isSetUp = false;
      if (!session.ended.aborted) troubles.set("entities", ...notLoaded);
      return this.#tell(notLoaded[0]?.cure);
    }
    await provider.open().catch((error: unknown) => {
      if (entry) this.#tell(explain(error));
      throw error;
    });
    this.#tell(undefined);
    if (level !== "none") await this.#commands.listen();

    const selection = selectEntities(receiver, level);
    try {
      await provider.review(selection);
    } finally {
      this.#options.outbox.open(session);
      this.#visibility ??= new Visibility(session);
      // This covers the kept entities, not only the wanted ones. A switch can exist in Core although the receiver has
      // not confirmed its control yet, and it must be hidden from actions on an area all the same.
      for (const entity of selection.kept) await this.#visibility.settle(entity, provider);
    }
    if (session.ended.aborted) return;
    troubles.clear("entities");
    if (this.isSetUp) return;
    this.isSetUp = true;
    this.#options.onStatus();
  }

  /** The integration's config entry. If there is one, loaded or not, the user has chosen native entities. */
  async #integrationEntry(): Promise<ConfigEntry | undefined> {
    const { session } = this.#options;
    this.#watching ??= await session.subscribe<{ type: string | null; entry: ConfigEntry }[]>(
      { type: "config_entries/subscribe", type_filter: ["hub"] },
      (changes) => changes.some(({ type, entry }) => type && entry.domain === INTEGRATION) && this.reviewSoon(),
    );
    return (await session.send<ConfigEntry[]>({ type: "config_entries/get", domain: INTEGRATION }))[0];
  }

  async #use(kind: EntitiesStatus["kind"]): Promise<EntityProvider> {
    if (this.#provider && kind === this.status?.kind) return this.#provider;
    if (this.#provider) this.#options.log.info(SWITCHING[kind]);
    await this.#provider?.withdraw();
    const options = { ...this.#options, commands: this.#commands, reviewAgain: () => this.reviewSoon() };
    this.#provider = kind === "helpers" ? new HelperProvider(options) : new IntegrationProvider(options);
    this.#visibility = undefined;
    // Only helpers need the lease, since the integration notices by itself when we are gone.
    if (kind === "integration") this.#options.troubles.clear("lease");
    this.isSetUp = false;
    this.status = { kind };
    this.#options.onStatus();
    return this.#provider;
  }

  #tell(problem: string | undefined): void {
    if (!this.status || problem === this.status.problem) return;
    this.status = { ...this.status, problem };
    this.#options.onStatus();
  }
}
