import type { Logger } from "pino";
import type { Receiver, Zone } from "../../receiver/receiver.ts";
import { pause } from "../../support/alarm.ts";
import type { Store } from "../../support/store.ts";
import type { HomeAssistant } from "../core/home-assistant.ts";
import type { Level } from "./common/catalogue.ts";
import type { Following } from "./common/following.ts";
import { Keeper } from "./helpers/helper-provider.ts";
import { ledgerSchema } from "./helpers/inventory.ts";

/** The process must be gone within 3 s. If Core takes longer than this, the lease does the work. */
const WITHDRAWAL_MS = 1_500;

const NO_LEASE =
  "This Home Assistant has no webhooks, so if AVR Bridge is killed its entities keep their last state. " +
  'To cure that, add a line "webhook:" to configuration.yaml and restart Home Assistant.';

export interface EntitiesOptions {
  homeAssistant: HomeAssistant;
  receiver: Receiver;
  level: Level;
  store: Store;
  log: Logger;
}

/** The receiver's entities in Home Assistant, across all connections to it. */
export class Entities {
  readonly #options: EntitiesOptions;
  #keeper: Keeper | undefined;
  #saidNoLease = false;

  constructor(options: EntitiesOptions) {
    this.#options = options;
  }

  start(): void {
    const { homeAssistant, receiver, store, log } = this.#options;
    const ledger = store.section("homeAssistant", ledgerSchema);
    const onNoLease = () => {
      if (!this.#saidNoLease) log.warn(NO_LEASE);
      this.#saidNoLease = true;
    };
    homeAssistant.on("session", (session) => {
      this.#keeper = new Keeper(session, { ...this.#options, ledger, timing: homeAssistant.timing, onNoLease });
      void this.#keeper.run();
    });
    receiver.on("change", () => this.#keeper?.receiverChanged());
    receiver.on("controls", () => this.#keeper?.reviewSoon());
  }

  /** The entities that stand for a whole zone, wherever the user has moved them. A media player comes first. */
  async entityIdsOf(zone: Zone): Promise<string[]> {
    return (await this.#keeper?.entityIdsOf(zone)) ?? [];
  }

  /** To be begun before a call to Core, since a helper's action may return before the receiver has answered. */
  follow(): Following | undefined {
    return this.#keeper?.follow();
  }

  async stop(): Promise<void> {
    const done = new AbortController();
    void this.#keeper?.withdraw().finally(() => done.abort());
    if (this.#keeper) await pause(WITHDRAWAL_MS, done.signal);
  }
}
