import type { Logger } from "pino";
import { pause } from "../../support/alarm.ts";
import { Backoff } from "../../support/backoff.ts";
import { toCoreError } from "../core/errors.ts";
import type { HomeAssistant } from "../core/home-assistant.ts";
import type { CoreSession } from "../core/session.ts";
import { parseSsdpEvent } from "./announcements.ts";
import { DeviceCache } from "./device-cache.ts";

const SUBSCRIBE = { type: "ssdp/subscribe_discovery" };

/** Every wait of discovery, in one place so that tests can shorten them. */
export const DEFAULT_DISCOVERY_TIMING = {
  /**
   * After a device is heard, we wait this long for more before deciding. Devices that answer the same SSDP search are
   * heard within a few seconds of each other.
   */
  settleMs: 3_000,
  /** Each change restarts that wait. This caps it, so that a device that keeps changing cannot block a decision. */
  longestSettleMs: 10_000,
  firstRetryMs: 2_000,
  longestRetryMs: 60_000,
  steadyMs: Number.POSITIVE_INFINITY,
};

export type DiscoveryTiming = typeof DEFAULT_DISCOVERY_TIMING;

export type SearchState = "off" | "waiting" | "unavailable" | "running";

export interface SearchOptions {
  homeAssistant: HomeAssistant | undefined;
  timing: DiscoveryTiming;
  log: Logger;
  rememberedUdn(): string | undefined;
  onChange(): void;
}

/** Listens to Core's SSDP discovery. We cannot search by ourselves: an add-on's multicast does not reach the LAN. */
export class Search {
  readonly devices = new DeviceCache();
  state: SearchState = "off";

  readonly #options: SearchOptions;
  #settlingSince = 0;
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
    signal.addEventListener("abort", () => this.#setState("waiting"));
    this.devices.clear();
    const backoff = new Backoff(timing);
    while (!signal.aborted) {
      try {
        const unsubscribe = await session.subscribe(SUBSCRIBE, (event) => this.#onEvent(event), { signal });
        signal.addEventListener("abort", unsubscribe);
        this.#extendSettling();
        return this.#setState("running");
      } catch (error) {
        const { isAnswer, message } = toCoreError(error);
        log.debug(`Could not subscribe to Home Assistant's discovery: ${message}`);
        if (isAnswer) this.#setState("unavailable");
      }
      await pause(backoff.next(0), signal);
    }
  }

  #onEvent(event: unknown): void {
    if (!this.devices.update(parseSsdpEvent(event), this.#options.rememberedUdn())) return;
    this.#extendSettling();
    this.#options.onChange();
  }

  #extendSettling(): void {
    const { settleMs, longestSettleMs } = this.#options.timing;
    if (this.msUntilSettled === 0) this.#settlingSince = performance.now();
    this.#settledAt = Math.min(performance.now() + settleMs, this.#settlingSince + longestSettleMs);
  }

  #setState(state: SearchState): void {
    this.state = state;
    this.#options.onChange();
  }
}
