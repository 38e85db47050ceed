import type { Logger } from "pino";
import { pause } from "../support/alarm.ts";
import { Backoff } from "../support/backoff.ts";
import { type Address, formatAddress } from "./address.ts";
import { type DialOptions, dial, greet, READ_MAIN_POWER, searches } from "./link/dial.ts";
import { type LinkError, toLinkError } from "./link/problems.ts";
import type { Endpoint } from "./link/transport.ts";
import { Poller } from "./poller.ts";
import { Session } from "./session.ts";
import type { Timing } from "./timing.ts";
import type { Unit } from "./unit.ts";

const A_DAY_MS = 86_400_000;

export interface ConnectorOptions extends Omit<DialOptions, "signal"> {
  timing: Timing;
  pollIntervalMs: number;
  unit: Unit;
  log: Logger;
  onChange(): void;
  onReconnection(): void;
}

/** Keeps one connection to one address for as long as it is not stopped, and logs each outage once. */
export class Connector {
  /** Set while the receiver is answering. */
  session: Session | undefined;
  /** The last session. It outlives a dropped socket for a moment, so that entities do not flap. */
  shown: Session | undefined;
  /** Set during an outage. */
  problem: LinkError | undefined;
  poller: Poller | undefined;

  readonly #address: Address;
  readonly #options: ConnectorOptions;
  readonly #stop = new AbortController();
  #grace: NodeJS.Timeout | undefined;
  /** Dialled again after a dropped socket. Only an outage calls for a new search. */
  #lastEndpoint: Endpoint | undefined;
  #vainSearches = 0;
  #everConnected = false;

  constructor(address: Address, options: ConnectorOptions) {
    this.#address = address;
    this.#options = options;
  }

  async run(): Promise<void> {
    const { signal } = this.#stop;
    const backoff = new Backoff(this.#options.timing);
    while (!signal.aborted) {
      const lastedMs = await this.#connectOnce().catch((error: unknown) => this.#declareOutage(toLinkError(error)));
      await pause(backoff.next(lastedMs ?? 0), signal);
    }
  }

  stop(): void {
    this.#stop.abort();
    clearTimeout(this.#grace);
  }

  /** Resolves with how long the connection lasted. */
  async #connectOnce(): Promise<number> {
    const { unit, timing, pollIntervalMs, onChange } = this.#options;
    const options = { ...this.#options, signal: this.#stop.signal };
    const link = await (this.#lastEndpoint ? greet(this.#lastEndpoint, options) : dial(this.#address, options));
    this.#lastEndpoint = link.endpoint;
    const session: Session = new Session(link, unit, timing, {
      doubted: (query) => poller.readSoon([query]),
      learnedOrdinary: () => this.session === session && poller.survey(),
      changed: onChange,
    });
    const poller = new Poller(session, timing, pollIntervalMs);
    this.poller = poller;
    const connectedAt = performance.now();
    try {
      await session.open();
      // A flood takes a second to show, and one that goes on is still the same outage.
      if (this.problem?.kind === "flood") await pause(timing.steadyMs, link.ended);
      if (link.ended.aborted) throw link.problem;
      this.#declareConnected(session);
      void this.#searchAgainIfShortchanged(session);
      await poller.run();
    } finally {
      link.close();
      this.session = undefined;
    }

    if (link.problem.kind !== "closed") throw link.problem;
    if (!this.#stop.signal.aborted) {
      this.#grace = setTimeout(() => this.#declareOutage(link.problem), timing.reconnectGraceMs);
    }
    return performance.now() - connectedAt;
  }

  /** The better port may have been away for just the moment of the search. Each new search waits twice as long. */
  async #searchAgainIfShortchanged(session: Session): Promise<void> {
    const { link, unit } = session;
    if (!searches(this.#address, this.#options) || unit.profile.answerTo(READ_MAIN_POWER) !== "yes") return;
    if (session.ordinary) this.#vainSearches = 0;
    else await pause(Math.min(this.#options.timing.searchAgainMs * 2 ** this.#vainSearches, A_DAY_MS), link.ended);
    if (session.ordinary || link.ended.aborted) return;
    this.#vainSearches++;
    this.#lastEndpoint = undefined;
    link.close();
  }

  #declareConnected(session: Session): void {
    const { log, unit, onChange } = this.#options;
    const { endpoint } = session.link;
    const where = `${formatAddress(endpoint)} over ${endpoint.transport === "tcp" ? "TCP" : "WebSocket"}`;
    const model = unit.profile.identity.model;
    const level = this.shown ? "debug" : "info";
    log[level](`Connected to the receiver${model ? ` (${model})` : ""} at ${where}${this.problem ? " again" : ""}.`);

    clearTimeout(this.#grace);
    this.session = session;
    this.shown = session;
    this.problem = undefined;
    if (this.#everConnected) this.#options.onReconnection();
    this.#everConnected = true;
    onChange();
  }

  #declareOutage(problem: LinkError): undefined {
    if (this.#stop.signal.aborted) return;
    const { log, unit, onChange } = this.#options;
    log[this.problem ? "debug" : "warn"](
      `No connection to the receiver at ${formatAddress(this.#address)}. ${problem.message} AVR Bridge keeps trying.`,
    );
    clearTimeout(this.#grace);
    this.#lastEndpoint = undefined;
    this.shown = undefined;
    this.problem = problem;
    unit.forgetValues();
    onChange();
  }
}
