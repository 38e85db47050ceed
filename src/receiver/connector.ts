import type { Logger } from "pino";
import { isAmplifier } from "../protocol/amplifiers.ts";
import { pause } from "../support/alarm.ts";
import { Backoff } from "../support/backoff.ts";
import { type Address, formatAddress } from "./link/address.ts";
import { LinkError, toLinkError } from "./link/problems.ts";
import { FollowUps } from "./session/follow-ups.ts";
import { Poller } from "./session/poller.ts";
import { PortChoice, type PortOptions } from "./session/port-choice.ts";
import { PresetReader } from "./session/preset-reader.ts";
import { Session } from "./session/session.ts";

export interface ConnectorOptions extends Omit<PortOptions, "signal"> {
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
  readonly #followUps: FollowUps;
  readonly #ports: PortChoice;
  readonly #presets: PresetReader;
  #grace: NodeJS.Timeout | undefined;
  #everConnected = false;

  constructor(address: Address, options: ConnectorOptions) {
    this.#address = address;
    this.#options = options;
    this.#followUps = new FollowUps(options.timing);
    this.#presets = new PresetReader(options.device, options.timing);
    this.#ports = new PortChoice(address, { ...options, signal: this.#stop.signal }, this.#followUps);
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
    const { device, timing, onChange } = this.#options;
    const link = await this.#ports.connect();
    const session: Session = new Session(link, device, timing, this.#followUps, {
      doubted: (query) => poller.readSoon([query]),
      learnedCommands: () => this.session === session && poller.survey(),
      changed: onChange,
    });
    const poller = new Poller(session, this.#followUps, this.#options);
    this.poller = poller;
    const connectedAt = performance.now();
    try {
      await session.open();
      // A flood takes a second to show, and one that goes on is still the same outage.
      if (this.problem?.kind === "flood") await pause(timing.steadyMs, link.ended);
      if (link.ended.aborted) throw link.problem;
      this.#declareConnected(session);
      this.#presets.watch(session);
      void this.#ports.watch(session);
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

  #declareConnected(session: Session): void {
    const { log, device, onChange } = this.#options;
    const { endpoint } = session.link;
    const where = `${formatAddress(endpoint)} over ${endpoint.transport === "tcp" ? "TCP" : "WebSocket"}`;
    const model = device.profile.identity.model;
    const level = this.shown?.link.endpoint.transport === endpoint.transport ? "debug" : "info";
    log[level](`Connected to the receiver${model ? ` (${model})` : ""} at ${where}${this.problem ? " again" : ""}.`);

    clearTimeout(this.#grace);
    this.session = session;
    this.shown = session;
    this.problem = undefined;
    // A zone that is on when it is first seen has not just woken.
    if (!this.#everConnected) this.#followUps.clear();
    else if (!this.#ports.isMoving) this.#options.onReconnection();
    this.#everConnected = true;
    onChange();
  }

  #declareOutage({ kind, cause }: LinkError): undefined {
    if (this.#stop.signal.aborted) return;
    const { log, device, onChange } = this.#options;
    const problem = new LinkError(kind, { cause, ofAmplifier: isAmplifier(device.profile.family) });
    log[this.problem ? "debug" : "warn"](
      `No connection to the receiver at ${formatAddress(this.#address)}. ${problem.message} AVR Bridge keeps trying.`,
    );
    clearTimeout(this.#grace);
    this.#ports.searchNextTime();
    this.shown = undefined;
    this.problem = problem;
    device.forgetValues();
    onChange();
  }
}
