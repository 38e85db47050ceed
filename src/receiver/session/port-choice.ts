import type { Request } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { pause } from "../../support/alarm.ts";
import type { Address } from "../link/address.ts";
import {
  type DialOptions,
  dial,
  endpointOf,
  greet,
  isAnswer,
  OTHER_PORT,
  READ_MAIN_POWER,
  searches,
} from "../link/dial.ts";
import { Link } from "../link/link.ts";
import type { Endpoint, TransportKind } from "../link/transport.ts";
import type { FollowUps } from "./follow-ups.ts";
import type { PollOptions } from "./poller.ts";
import type { Session } from "./session.ts";

const A_DAY_MS = 86_400_000;

export type PortOptions = DialOptions & PollOptions;

/** Which port to be on: the one that answers more and, between equals, the one that pushes. */
export class PortChoice {
  /** Whether the last connection was given up for the other port. */
  isMoving = false;

  readonly #address: Address;
  readonly #options: PortOptions;
  readonly #followUps: FollowUps;
  /** Dialled again after a dropped socket. Only an outage calls for a new search. */
  #lastEndpoint: Endpoint | undefined;
  /** An open link to move to, or the port with which to start a search. */
  #next: Link | TransportKind | undefined;
  #searchedAt = 0;
  #probedAt = 0;
  #vainTries = 0;
  #nextTryAt = 0;

  constructor(address: Address, options: PortOptions, followUps: FollowUps) {
    this.#address = address;
    this.#options = options;
    this.#followUps = followUps;
  }

  async connect(): Promise<Link> {
    const next = this.#next;
    this.#next = undefined;
    this.isMoving = next !== undefined;
    const link = next instanceof Link && !next.ended.aborted ? next : await this.#dial(next);
    this.#lastEndpoint = link.endpoint;
    return link;
  }

  searchNextTime(): void {
    this.#lastEndpoint = undefined;
  }

  /** Runs until the link ends, and ends it itself in order to move. */
  async watch(session: Session): Promise<void> {
    const { link } = session;
    let answeringSince: number | undefined;
    let silenceTried: number | undefined;
    while (!link.ended.aborted) {
      answeringSince = session.answersCommands ? (answeringSince ?? performance.now()) : undefined;
      if (session.isFallingSilent && silenceTried !== link.heardAt) {
        silenceTried = link.heardAt;
        await this.#escapeSilence(session);
      } else if (answeringSince === undefined) await this.#lookForMore(session);
      else if (this.#hasChoice) await this.#lookForPushes(session, answeringSince);
      await pause(this.#options.timing.briefReplyMs, link.ended);
    }
  }

  get #hasChoice(): boolean {
    return searches(this.#address, this.#options);
  }

  async #dial(next: Link | TransportKind | undefined): Promise<Link> {
    if (this.#lastEndpoint && typeof next !== "string") return greet(this.#lastEndpoint, this.#options);
    const first = typeof next === "string" ? next : this.#options.device.profile.port;
    const link = await dial(this.#address, this.#options, first);
    this.#searchedAt = this.#probedAt = performance.now();
    return link;
  }

  /** In standby or while waking, one port may fall silent while the other still answers a little. */
  async #escapeSilence(session: Session): Promise<void> {
    if (!this.#hasChoice || !this.#options.device.profile.hasZone2Settings) return;
    const port = OTHER_PORT[session.link.endpoint.transport];
    const other = await this.#probe(session, port, [port === "tcp" ? READ_MAIN_POWER : READ_ZONE2_SETTINGS]);
    // Both ports may have been silent, and be back together.
    if (other) await session.link.request(READ_MAIN_POWER, { urgent: true, brief: true });
    if (other && session.isFallingSilent) this.#leave(session, other);
    else other?.close();
  }

  /** The Zone 2 settings do not show that the main zone has woken, so only asking tells when there is more. */
  async #lookForMore(session: Session): Promise<void> {
    const { timing, pollIntervalMs, device } = this.#options;
    const knowsMore = device.profile.answerTo(READ_MAIN_POWER) === "yes";
    const expectedSince = Math.max(this.#followUps.wokeAt, knowsMore ? this.#searchedAt : Number.NEGATIVE_INFINITY);
    const isIdle = performance.now() - expectedSince > 2 * timing.busyMs;
    if (performance.now() - this.#probedAt < timing.probeMs || (isIdle && pollIntervalMs === 0)) return;

    this.#probedAt = performance.now();
    await session.read(READ_MAIN_POWER);
    if (!session.answersCommands && this.#hasChoice) await this.#tryOtherPort(session, [READ_MAIN_POWER]);
  }

  /** A port is left only for one that is untried or has done better, and that can be so only once each way. */
  async #lookForPushes(session: Session, answeringSince: number): Promise<void> {
    const { evidence, link } = session;
    const { device } = this.#options;
    const { profile, state } = device;
    const port = link.endpoint.transport;
    profile.learnPort(port, evidence.hasPushed || (evidence.hasMissed ? false : undefined));

    const [here, there] = [profile.hasPushedOn(port), profile.hasPushedOn(OTHER_PORT[port])];
    const isWorthTrying = here === false ? there !== false : evidence.hasMissed && there === undefined;
    // A try that came to nothing is not repeated while idle, when no request can be spared.
    const isIdle = performance.now() - Math.max(answeringSince, this.#followUps.foundAt) > this.#options.timing.probeMs;
    if (!isWorthTrying || isIdle || performance.now() < this.#nextTryAt || session.busy) return;

    const basics = device.table.flatMap(({ basic, readings }) => (basic ? readings.map(({ query }) => query) : []));
    const answered = [...basics, READ_ZONE2_SETTINGS].filter((query) => state.isAnswering(query));
    if (answered.length > 0) await this.#tryOtherPort(session, answered);
  }

  /** Moves there if it answers all of `queries`. */
  async #tryOtherPort(session: Session, queries: Request[]): Promise<void> {
    const port = session.link.endpoint.transport;
    const other = await this.#probe(session, OTHER_PORT[port], queries);
    if (other) {
      this.#vainTries = this.#nextTryAt = 0;
      return this.#leaveBetweenWrites(session, other);
    }
    if (performance.now() < this.#nextTryAt || session.link.ended.aborted) return;
    this.#nextTryAt =
      performance.now() + Math.min(this.#options.timing.searchAgainMs * 2 ** this.#vainTries++, A_DAY_MS);

    // A receiver that serves no further client on this port either can be asked only by letting go of it.
    const twin = await this.#probe(session, port, [session.answersCommands ? READ_MAIN_POWER : READ_ZONE2_SETTINGS]);
    twin?.close();
    if (!twin && !session.isFallingSilent) await this.#leaveBetweenWrites(session, OTHER_PORT[port]);
  }

  /** A second socket, so that the first goes on serving. It is given only if it answers all of `queries`. */
  async #probe({ link, answersCommands }: Session, port: TransportKind, queries: Request[]): Promise<Link | undefined> {
    if (link.ended.aborted) return undefined;
    const probe = new Link(endpointOf(this.#address, port, this.#options), this.#options);
    link.ended.addEventListener("abort", () => this.#next === probe || probe.close(), { signal: probe.ended });
    for (const query of queries) {
      const ask = () => probe.request(query);
      // Without `answersCommands` the probes are regular, so the next one is the second try.
      if (!isAnswer((await ask()) ?? (answersCommands ? await ask() : undefined))) probe.close();
    }
    return probe.ended.aborted ? undefined : probe;
  }

  async #leaveBetweenWrites(session: Session, next: Link | TransportKind): Promise<void> {
    const { ended } = session.link;
    while (session.isWriting && !ended.aborted) await pause(this.#options.timing.readBackMs, ended);
    this.#leave(session, next);
  }

  #leave({ link }: Session, next: Link | TransportKind): void {
    if (link.ended.aborted || (next instanceof Link && next.ended.aborted)) return;
    this.#next = next;
    link.close();
  }
}
