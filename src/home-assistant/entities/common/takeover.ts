import { dismiss, notify } from "../../core/notifications.ts";
import { isTaken, updateEntry } from "../../core/registry.ts";
import { StateWatch } from "../../core/state-watch.ts";
import type { Displacement } from "./inventory.ts";
import type { ProviderOptions } from "./provider.ts";
import { stamp } from "./stamp.ts";

type Kind = "helpers" | "natives";
type EntityIdOf = (id: string) => Promise<string | undefined>;

/**
 * If another entity, such as an older command_line switch, holds the id that one of ours should have, this tells the
 * user. Once the other entity is gone, it gives ours that id.
 */
export class Takeover {
  readonly #options: ProviderOptions;
  readonly #kind: Kind;
  readonly #entityIdOf: EntityIdOf;
  readonly #watch: StateWatch;
  readonly #freeSince = new Map<string, number>();

  constructor(options: ProviderOptions, kind: Kind, entityIdOf: EntityIdOf) {
    this.#options = options;
    this.#kind = kind;
    this.#entityIdOf = entityIdOf;
    this.#watch = new StateWatch(options.session, (entityId, state) => {
      this.#freeSince.delete(entityId);
      if (state === undefined) options.reviewAgain();
    });
  }

  async review(): Promise<void> {
    const displaced = Object.entries<Displacement>(this.#records).filter(([, record]) => record.displacedTo);
    await this.#watch.watch(displaced.map(([id]) => id));
    for (const [id, record] of displaced) await this.#review(id, record);
  }

  stop(): Promise<void> {
    return this.#watch.watch([]);
  }

  get #records() {
    return this.#options.inventory.value[this.#kind];
  }

  async #review(id: string, record: Displacement): Promise<void> {
    const { session, timing, log, reviewAgain } = this.#options;
    const ours = await this.#entityIdOf(id);
    if (!ours || ours !== record.displacedTo) return this.#close(id, ours);
    if (await isTaken(session, id)) return this.#tell(id, record);

    const freeSince = this.#freeSince.get(id) ?? performance.now();
    this.#freeSince.set(id, freeSince);
    const remainingMs = freeSince + timing.takeoverMs - performance.now();
    if (remainingMs > 0) return void setTimeout(reviewAgain, remainingMs).unref();

    await this.#close(id, ours, { new_entity_id: id });
    log.info(`${id} has become free, so ${ours} now has that id.`);
  }

  async #tell(id: string, record: Displacement): Promise<void> {
    if (record.displacementShown) return;
    const message =
      `Another entity is already called \`${id}\`, so the one from AVR Bridge is \`${record.displacedTo}\`. ` +
      `Once you remove the other, ours takes the id \`${id}\`, and your automations go on working with it. ` +
      "If the old one is still listed under Entities after you took it out of your YAML, delete it there too.";
    await notify(this.#options.session, takeoverNotification(id), "AVR Bridge: an entity id is taken", message);
    this.#record(id, { displacementShown: true });
  }

  async #close(id: string, ours: string | undefined, rename?: { new_entity_id: string }): Promise<void> {
    const changes = this.#kind === "helpers" ? { ...rename, ...stamp() } : rename;
    if (ours && changes) await updateEntry(this.#options.session, ours, changes);
    await dismiss(this.#options.session, takeoverNotification(id));
    this.#record(id, { displacedTo: undefined, displacementShown: undefined });
  }

  #record(id: string, change: Displacement): void {
    const records = this.#records;
    this.#options.inventory.update({ [this.#kind]: { ...records, [id]: { ...records[id], ...change } } });
  }
}

export const takeoverNotification = (id: string) => `taken_${id}`;
