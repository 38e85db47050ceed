import type { Logger } from "pino";
import { pause } from "../../support/alarm.ts";
import { Backoff } from "../../support/backoff.ts";
import { toCoreError } from "../core/errors.ts";
import type { HomeAssistant } from "../core/home-assistant.ts";
import type { CoreSession } from "../core/session.ts";
import { readNews } from "./announcements.ts";
import { Sightings } from "./device-cache.ts";
import type { DiscoveryTiming } from "./timing.ts";

export type SearchState = "off" | "waiting" | "unavailable" | "running";

export interface SearchOptions {
  homeAssistant: HomeAssistant | undefined;
  timing: DiscoveryTiming;
  log: Logger;
  rememberedUdn(): string | undefined;
  onChange(): void;
}

/** Listens to Core's own search of the network, which multicast from an add-on would not reach. */
export class Search {
  readonly sightings = new Sightings();
  state: SearchState = "off";

  readonly #options: SearchOptions;
  #unsettledAt = 0;
  #settledAt = 0;

  constructor(options: SearchOptions) {
    this.#options = options;
  }

  /** How long to wait for more devices before anything is concluded from those heard so far. */
  get msUntilSettled(): number {
    return Math.max(0, this.#settledAt - performance.now());
  }

  start(stop: AbortSignal): void {
    const { homeAssistant } = this.#options;
    if (!homeAssistant) return;
    this.state = "waiting";
    const listen = (session: CoreSession) => void this.#listen(session, AbortSignal.any([stop, session.ended]));
    homeAssistant.on("session", listen);
    stop.addEventListener("abort", () => homeAssistant.off("session", listen));
    if (homeAssistant.session) listen(homeAssistant.session);
  }

  async #listen(session: CoreSession, signal: AbortSignal): Promise<void> {
    const { timing, log } = this.#options;
    signal.addEventListener("abort", () => this.#enter("waiting"));
    this.sightings.clear();
    const backoff = new Backoff(timing);
    while (!signal.aborted) {
      try {
        const unsubscribe = await session.subscribe(
          { type: "ssdp/subscribe_discovery" },
          (event) => this.#hear(event),
          {
            signal,
          },
        );
        signal.addEventListener("abort", unsubscribe);
        this.#unsettle();
        return this.#enter("running");
      } catch (error) {
        const { isAnswer, message } = toCoreError(error);
        log.debug(`Could not subscribe to Home Assistant's discovery: ${message}`);
        if (isAnswer) this.#enter("unavailable");
      }
      await pause(backoff.next(0), signal);
    }
  }

  #hear(event: unknown): void {
    if (!this.sightings.take(readNews(event), this.#options.rememberedUdn())) return;
    this.#unsettle();
    this.#options.onChange();
  }

  #unsettle(): void {
    const { settleMs, longestSettleMs } = this.#options.timing;
    if (this.msUntilSettled === 0) this.#unsettledAt = performance.now();
    this.#settledAt = Math.min(performance.now() + settleMs, this.#unsettledAt + longestSettleMs);
  }

  #enter(state: SearchState): void {
    this.state = state;
    this.#options.onChange();
  }
}
