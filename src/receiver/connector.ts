import type { Logger } from "pino";
import { isAmplifier } from "../protocol/amplifiers.ts";
import { pause } from "../support/alarm.ts";
import { Backoff } from "../support/backoff.ts";
import { type Address, formatAddress } from "./link/address.ts";
import { Pace } from "./link/pace.ts";
import { isForeign, LinkError } from "./link/problems.ts";
import type { TransportKind } from "./link/transport.ts";
import { PortChoice, type PortOptions } from "./session/port-choice.ts";
import { Presets } from "./session/presets.ts";
import { PushEvidence } from "./session/pushes.ts";
import { Scheduler } from "./session/scheduler.ts";
import { Session } from "./session/session.ts";

export interface ConnectorOptions extends Omit<PortOptions, "signal"> {
  log: Logger;
  onChange(): void;
  onReconnection(): void;
}

/** Keeps one connection to one address for as long as it is not stopped. */
export class Connector {
  /** Set while the receiver is answering. */
  session: Session | undefined;
  /** The last session. It outlives a dropped socket for a moment, so that entities do not flap. */
  shown: Session | undefined;
  /** Set during an outage. */
  problem: LinkError | undefined;

  readonly #options: ConnectorOptions;
  readonly #stop = new AbortController();
  readonly #scheduler: Scheduler;
  readonly #ports: PortChoice;
  readonly #presets: Presets;
  readonly #evidence: Record<TransportKind, PushEvidence>;
  #grace: NodeJS.Timeout | undefined;
  /** When the last good connection ended. The short ones after it do not put off the outage. */
  #droppedAt: number | undefined;
  #lastWasShort = false;
  #everConnected = false;

  constructor(address: Address, options: ConnectorOptions) {
    const { device, timing } = options;
    this.#options = options;
    this.#scheduler = new Scheduler(options);
    this.#presets = new Presets(device, timing, this.#scheduler);
    this.#ports = new PortChoice(address, { ...options, pace: new Pace(timing), signal: this.#stop.signal });
    this.#evidence = { websocket: new PushEvidence(timing.latePushMs), tcp: new PushEvidence(timing.latePushMs) };
  }

  /** Whether it is connected, and has been asked everything that a new connection or a change calls for. */
  get isUpToDate(): boolean {
    return this.session !== undefined && !this.#scheduler.isCatchingUp;
  }

  async run(): Promise<void> {
    const { signal } = this.#stop;
    const backoff = new Backoff(this.#options.timing);
    while (!signal.aborted) {
      const lastedMs = await this.#connectOnce().catch((error: unknown) => this.#declareOutage(this.#problemIn(error)));
      await pause(backoff.next(lastedMs ?? 0), signal);
    }
  }

  stop(): void {
    this.#stop.abort();
    clearTimeout(this.#grace);
  }

  /** Resolves with how long the connection lasted. */
  async #connectOnce(): Promise<number> {
    const { device, timing } = this.#options;
    const link = await this.#ports.connect();
    const evidence = this.#evidence[link.endpoint.transport];
    const session = new Session(link, { ...this.#options, scheduler: this.#scheduler, evidence });
    const connectedAt = performance.now();
    try {
      await session.open();
      if (!link.ended.aborted) await Promise.all([this.#scheduler.run(session), this.#serve(session)]);
    } finally {
      link.close();
      this.session = undefined;
      this.#lastWasShort = performance.now() - connectedAt < timing.steadyMs && !this.#ports.isLeaving;
    }

    if (link.problem.kind !== "closed" || this.shown !== session) throw link.problem;
    if (!this.#stop.signal.aborted) {
      device.doubt(device.state.answeredQueries);
      const now = performance.now();
      this.#droppedAt = this.#lastWasShort ? (this.#droppedAt ?? now) : now;
      const leftMs = this.#droppedAt + timing.reconnectGraceMs - now;
      if (leftMs <= 0) throw link.problem;
      this.#grace = setTimeout(() => this.#declareOutage(link.problem), leftMs);
    }
    return performance.now() - connectedAt;
  }

  /** Runs until the link ends. */
  async #serve(session: Session): Promise<void> {
    const { link } = session;
    // A flood, a drop or an error of ours takes a moment to come again, and that is still the same outage.
    if (this.problem && (["flood", "internal"].includes(this.problem.kind) || this.#lastWasShort))
      await pause(this.#options.timing.steadyMs, link.ended);
    if (link.ended.aborted) return;
    this.#declareConnected(session);
    link.on("reply", () => this.#presets.readIfDue()?.catch((error: unknown) => link.close(this.#problemIn(error))));
    await this.#ports.watch(session);
  }

  /** Anything but a LinkError is a fault of ours. It is logged once in an outage, since each new try may meet it again. */
  #problemIn(error: unknown): LinkError {
    if (error instanceof LinkError) return error;
    const level = this.problem?.kind === "internal" ? "debug" : "error";
    this.#options.log[level]({ err: error }, "An error in AVR Bridge's own code ended the connection to the receiver");
    return new LinkError("internal", { cause: error });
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
    if (this.#everConnected && !this.#ports.isMoving) this.#options.onReconnection();
    this.#everConnected = true;
    onChange();
  }

  #declareOutage({ kind: found, cause, isUnexplained }: LinkError): undefined {
    if (this.#stop.signal.aborted) return;
    const { device, onChange } = this.#options;
    // A unit that has answered here is ours, however garbled its frames are now.
    const kind = this.#everConnected && isForeign(found) ? "silent" : found;
    // A unit of another protocol may be known only by what it broadcasts, and need not do so during every try.
    if (kind === "silent" && isForeign(this.problem?.kind)) return;
    const problem = new LinkError(kind, { cause, isUnexplained, ofAmplifier: isAmplifier(device.profile.family) });
    clearTimeout(this.#grace);
    this.#ports.searchNextTime();
    this.#droppedAt = undefined;
    this.shown = undefined;
    this.problem = problem;
    device.forgetValues();
    onChange();
  }
}
