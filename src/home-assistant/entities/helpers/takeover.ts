import { dismiss, notify } from "../../core/notifications.ts";
import { entryOfHelper, isTaken, updateEntry } from "../../core/registry.ts";
import { StateWatch } from "../../core/state-watch.ts";
import type { ProviderOptions } from "../common/provider.ts";
import { type HelperRecord, type Inventory, withRecord } from "./inventory.ts";

export interface TakeoverOptions extends ProviderOptions {
  inventory: Inventory;
  takeoverMs: number;
}

/** Gives a helper its own entity id once whatever held it, such as an older command_line switch, is gone. */
export class Takeover {
  readonly #options: TakeoverOptions;
  readonly #watch: StateWatch;
  readonly #freeSince = new Map<string, number>();

  constructor(options: TakeoverOptions) {
    this.#options = options;
    this.#watch = new StateWatch(options.session, (entityId, state) => {
      this.#freeSince.delete(entityId);
      if (state === undefined) options.reviewAgain();
    });
  }

  async review(): Promise<void> {
    const displaced = Object.entries(this.#options.inventory.value.helpers).filter(([, record]) => record.displacedTo);
    await this.#watch.watch(displaced.map(([id]) => id));
    for (const [id, record] of displaced) await this.#review(id, record);
  }

  async #review(id: string, record: HelperRecord): Promise<void> {
    const { session, takeoverMs, log, reviewAgain } = this.#options;
    const ours = (await entryOfHelper(session, record.configEntryId))?.entity_id;
    if (!ours || ours !== record.displacedTo) return this.#close(id, record);
    if (await isTaken(session, id)) return this.#tell(id, record);

    const freeSince = this.#freeSince.get(id) ?? performance.now();
    this.#freeSince.set(id, freeSince);
    const remainingMs = freeSince + takeoverMs - performance.now();
    if (remainingMs > 0) return void setTimeout(reviewAgain, remainingMs).unref();

    await updateEntry(session, ours, { new_entity_id: id });
    log.info(`${id} has become free, so ${ours} now has that id.`);
    await this.#close(id, record);
  }

  async #tell(id: string, record: HelperRecord): Promise<void> {
    if (record.displacementShown) return;
    const message =
      `Another entity is already called \`${id}\`, so the one from AVR Bridge is \`${record.displacedTo}\`. ` +
      `Once you remove the other, ours takes the id \`${id}\`, and your automations go on working with it. ` +
      "If the old one is still listed under Entities after you took it out of your YAML, delete it there too.";
    await notify(this.#options.session, takeoverNotification(id), "AVR Bridge: an entity id is taken", message);
    this.#record(id, { ...record, displacementShown: true });
  }

  async #close(id: string, { configEntryId, finished }: HelperRecord): Promise<void> {
    await dismiss(this.#options.session, takeoverNotification(id));
    this.#record(id, { configEntryId, finished });
  }

  #record(id: string, record: HelperRecord): void {
    const { inventory } = this.#options;
    inventory.update({ helpers: withRecord(inventory.value.helpers, id, record) });
  }
}

export const takeoverNotification = (id: string) => `taken_${id}`;
