import { powerKey, type Zone } from "../../receiver/receiver.ts";
import { Alarm, pause } from "../../support/alarm.ts";
import { Backoff } from "../../support/backoff.ts";
import { codeOf, messageOf } from "../../support/errors.ts";
import { entriesOf } from "../core/registry.ts";
import { CATALOGUE, type Entity, isAway, selectEntities } from "./common/catalogue.ts";
import { Commands } from "./common/commands.ts";
import { type Following, follow } from "./common/following.ts";
import type { EntityProvider } from "./common/provider.ts";
import { Visibility } from "./common/visibility.ts";
import { HelperProvider, type HelperProviderOptions } from "./helpers/helper-provider.ts";

const LONGEST_RETRY_MS = 60_000;
/** Lets a burst of events, or a user's deletion of several helpers, end before the next review. */
const SETTLE_MS = 100;

type ReconcilerOptions = Omit<HelperProviderOptions, "reviewAgain">;

/** Keeps our entities as they should be for the length of one connection to Core. */
export class Reconciler {
  readonly #options: ReconcilerOptions;
  readonly #provider: EntityProvider;
  readonly #commands: Commands;
  readonly #visibility: Visibility;
  readonly #alarm = new Alarm();
  #reviewDue = true;
  #receiverWasAway = false;

  constructor(options: ReconcilerOptions) {
    this.#options = options;
    this.#provider = new HelperProvider({ ...options, reviewAgain: () => this.reviewSoon() });
    this.#commands = new Commands({ ...options, publish: (complete) => this.#provider.publish(complete) });
    this.#visibility = new Visibility(options.session);
  }

  /** Runs until the connection ends. */
  async run(): Promise<void> {
    const { session, timing, log } = this.#options;
    const { ended } = session;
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
    void this.#provider.publish();
    const receiverIsAway = isAway(this.#options.receiver);
    if (receiverIsAway && !this.#receiverWasAway) this.reviewSoon();
    this.#receiverWasAway = receiverIsAway;
  }

  follow(): Following {
    return follow(this.#commands, (entityIds) => this.#oursAmong(entityIds));
  }

  async entityIdsOf(zone: Zone): Promise<string[]> {
    const ofZone = CATALOGUE.filter(({ control }) => control.key === powerKey(zone));
    const entries = await Promise.all(ofZone.map((entity) => this.#provider.registryEntryOf(entity)));
    return entries.flatMap((entry) => entry?.entity_id ?? []).sort();
  }

  /** Makes every entity unavailable, and lets go of callers who still wait. */
  async withdraw(): Promise<void> {
    await Promise.all([this.#provider.withdraw(), this.#commands.untilAllReported()]);
  }

  async #oursAmong(entityIds: string[]): Promise<[string, Entity][]> {
    const entries = entityIds.length > 0 ? await entriesOf(this.#options.session, entityIds) : [];
    return entries.flatMap(({ entity_id, unique_id }) => {
      const entity = CATALOGUE.find((entity) => this.#provider.uniqueIdOf(entity) === unique_id);
      return entity ? [[entity_id, entity]] : [];
    });
  }

  async #review(): Promise<void> {
    const { receiver, level } = this.#options;
    if (level !== "none") await this.#commands.listen();
    const selection = selectEntities(receiver, level);
    try {
      await this.#provider.review(selection);
    } finally {
      // Also those that only exist: the receiver may be away, and the connection switch would be left within reach.
      for (const entity of selection.kept) await this.#visibility.settle(entity, this.#provider);
    }
  }
}

function explain(error: unknown): string {
  const needsAdmin = ["unauthorized", "http_401"].includes(codeOf(error) ?? "");
  return needsAdmin ? "The token must be an administrator's." : messageOf(error);
}
