import { EventEmitter } from "node:events";
import type { Zone } from "../../receiver/receiver.ts";
import { pause } from "../../support/alarm.ts";
import type { Store } from "../../support/store.ts";
import type { HomeAssistant } from "../core/home-assistant.ts";
import { RESULT_MS } from "./common/commands.ts";
import type { Following } from "./common/following.ts";
import { inventorySchema } from "./common/inventory.ts";
import { Outbox } from "./common/outbox.ts";
import { type EntitiesStatus, Reconciler, type ReconcilerOptions } from "./reconciler.ts";

export type { EntitiesStatus };

/**
 * How long a stop waits for Core to make our entities unavailable, since the process must exit within 3 s. If Core is
 * slower, it still happens: for helpers when the lease runs out, and for native entities when the socket closes.
 */
const WITHDRAWAL_MS = 1_500;

export interface EntitiesOptions
  extends Pick<ReconcilerOptions, "receiver" | "level" | "log" | "troubles" | "pageUrl" | "diagnostics"> {
  homeAssistant: HomeAssistant;
  store: Store;
}

/** The receiver's entities in Home Assistant, across all connections to it. It emits `change` for its status. */
export class Entities extends EventEmitter<{ change: [] }> {
  readonly #options: EntitiesOptions;
  #reconciler: Reconciler | undefined;

  constructor(options: EntitiesOptions) {
    super();
    this.#options = options;
  }

  start(): void {
    const { homeAssistant, receiver, store, log } = this.#options;
    const inventory = store.section("homeAssistant", inventorySchema);
    const outbox = new Outbox(log, RESULT_MS);
    const onStatus = () => this.emit("change");
    homeAssistant.on("session", (session) => {
      const { timing } = homeAssistant;
      this.#reconciler = new Reconciler({ ...this.#options, session, inventory, outbox, timing, onStatus });
      void this.#reconciler.run();
    });
    receiver.on("change", () => this.#reconciler?.receiverChanged());
    receiver.on("controls", () => this.#reconciler?.reviewSoon());
  }

  /** Undefined without a connection to Core, and until we know whether to use helpers or the integration. */
  get status(): EntitiesStatus | undefined {
    return this.#options.homeAssistant.session && this.#reconciler?.status;
  }

  /** Whether the entities have been set up completely at least once on the latest connection to Core. */
  get isSetUp(): boolean {
    return this.#reconciler?.isSetUp ?? false;
  }

  /** The current entity ids of a zone's media player and power switch, in that order, even if the user changed them. */
  async entityIdsOf(zone: Zone): Promise<string[]> {
    return (await this.#reconciler?.entityIdsOf(zone)) ?? [];
  }

  /**
   * Starts recording the commands that our entities send, so that a caller can learn what its call to Core did. Start
   * it before that call. Core's reply is not enough, since a helper's action may return before the receiver has
   * answered.
   */
  follow(): Following | undefined {
    return this.#reconciler?.follow();
  }

  async stop(): Promise<void> {
    const done = new AbortController();
    void this.#reconciler?.withdraw().finally(() => done.abort());
    if (this.#reconciler) await pause(WITHDRAWAL_MS, done.signal);
  }
}
