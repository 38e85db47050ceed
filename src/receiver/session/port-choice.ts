import type { Reply, Request } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { onAbort, pause } from "../../support/alarm.ts";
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
import type { PollOptions } from "./scheduler.ts";
import type { Session } from "./session.ts";

const A_DAY_MS = 86_400_000;

export type PortOptions = DialOptions & PollOptions;

/** A port to try, and the queries that it must answer to be worth the move. */
interface Trial {
  port: TransportKind;
  queries: Request[];
}

/** Which port to be on: the one that answers more and, between equals, the one that pushes. */
export class PortChoice {
  /** Whether the last connection was given up for the other port. */
  isMoving = false;

  readonly #address: Address;
  readonly #options: PortOptions;
  /** Dialled again after a dropped socket. Only an outage calls for a new search. */
  #lastEndpoint: Endpoint | undefined;
  /** An open link to move to, or a port to try once we hold no other socket. */
  #next: Link | Trial | undefined;
  #searchedAt = 0;
  #probedAt = 0;
  #vainTries = 0;
  #nextTryAt = 0;

  constructor(address: Address, options: PortOptions) {
    this.#address = address;
    this.#options = options;
  }

  /** Whether the connection that has just ended was given up for the other port. */
  get isLeaving(): boolean {
    return this.#next !== undefined;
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
      await pause(this.#options.timing.portCheckMs, link.ended);
    }
  }

  get #hasChoice(): boolean {
    return searches(this.#address, this.#options);
  }

  async #dial(next: Link | Trial | undefined): Promise<Link> {
    if (next && !(next instanceof Link)) {
      const link = this.#open(next.port);
      if (await answersAll(link, next.queries, 2)) return link;
    }
    if (this.#lastEndpoint) return greet(this.#lastEndpoint, this.#options);
    const link = await dial(this.#address, this.#options, this.#options.device.profile.port);
    this.#searchedAt = this.#probedAt = performance.now();
    return link;
  }

  /** In standby or while waking, one port may fall silent while the other still answers a little. */
  async #escapeSilence(session: Session): Promise<void> {
    if (!this.#hasChoice || !this.#options.device.profile.hasZone2Settings) return;
    const port = OTHER_PORT[session.link.endpoint.transport];
    const other = this.#probe(session, port);
    if (!(await answersAll(other, [port === "tcp" ? READ_MAIN_POWER : READ_ZONE2_SETTINGS], 2))) return;
    // The whole unit may have been silent and be back now, so the port in use gets one more chance.
    await session.link.request(READ_MAIN_POWER, { urgent: true, brief: true });
    if (session.isFallingSilent) this.#leave(session, other);
    else other.close();
  }

  /** A port that answers only the Zone 2 settings may answer more once the main zone wakes. Only asking shows that. */
  async #lookForMore(session: Session): Promise<void> {
    const { timing, pollIntervalMs, device } = this.#options;
    const knowsMore = device.profile.answerTo(READ_MAIN_POWER) === "yes";
    const expectedSince = Math.max(
      device.readiness.wokeAt("zone2"),
      knowsMore ? this.#searchedAt : Number.NEGATIVE_INFINITY,
    );
    const isIdle = performance.now() - expectedSince > timing.expectMoreMs;
    if (performance.now() - this.#probedAt < timing.probeMs || (isIdle && pollIntervalMs === 0)) return;

    this.#probedAt = performance.now();
    await session.read(READ_MAIN_POWER);
    if (!session.answersCommands && this.#hasChoice) await this.#tryOtherPort(session, [READ_MAIN_POWER]);
  }

  /** A port that missed a change is left for one that is untried or has pushed. So we move at most once each way. */
  async #lookForPushes(session: Session, answeringSince: number): Promise<void> {
    const { evidence, link } = session;
    const { device } = this.#options;
    const { profile, state } = device;
    const port = link.endpoint.transport;
    profile.learnPort(port, evidence.hasPushed || (evidence.hasMissed ? false : undefined));

    const [here, there] = [profile.hasPushedOn(port), profile.hasPushedOn(OTHER_PORT[port])];
    const isWorthTrying = here === false ? there !== false : evidence.hasMissed && there === undefined;
    // The other port is tried only soon after a change or a connection, so that it adds nothing to idle traffic.
    const isIdle = performance.now() - Math.max(answeringSince, evidence.foundAt) > this.#options.timing.probeMs;
    if (!isWorthTrying || isIdle || performance.now() < this.#nextTryAt || session.busy) return;

    const basics = device.table.flatMap(({ basic, readings }) => (basic ? readings.map(({ query }) => query) : []));
    const answered = [...basics, READ_ZONE2_SETTINGS].filter((query) => state.isAnswering(query));
    if (answered.length > 0) await this.#tryOtherPort(session, answered);
  }

  /** Moves there if it answers all of `queries`. */
  async #tryOtherPort(session: Session, queries: Request[]): Promise<void> {
    const port = OTHER_PORT[session.link.endpoint.transport];
    const other = this.#probe(session, port);
    // A unit that answers only the Zone 2 settings is probed regularly, so the next probe is its second try.
    if (await answersAll(other, queries, session.answersCommands ? 2 : 1)) {
      this.#vainTries = this.#nextTryAt = 0;
      return this.#leaveBetweenWrites(session, other);
    }
    if (performance.now() < this.#nextTryAt) return;
    this.#nextTryAt =
      performance.now() + Math.min(this.#options.timing.searchAgainMs * 2 ** this.#vainTries++, A_DAY_MS);

    // A port that took the socket and said nothing may belong to a unit that serves one client. Only letting go tells:
    // a second socket on the port in use would end the first on some units.
    const mayServeOneClient = other.heardAt === undefined && other.problem.kind !== "refused";
    if (mayServeOneClient && !session.isFallingSilent) await this.#leaveBetweenWrites(session, { port, queries });
  }

  #open(port: TransportKind): Link {
    return new Link(endpointOf(this.#address, port, this.#options), this.#options);
  }

  /** A second socket, so that the first goes on serving. It ends with the first, unless we move to it. */
  #probe({ link }: Session, port: TransportKind): Link {
    const probe = this.#open(port);
    if (link.ended.aborted) probe.close();
    onAbort(link.ended, () => this.#next === probe || probe.close(), probe.ended);
    return probe;
  }

  async #leaveBetweenWrites(session: Session, next: Link | Trial): Promise<void> {
    const { ended } = session.link;
    while (session.isWriting && !ended.aborted) await pause(this.#options.timing.afterWriteMs / 4, ended);
    this.#leave(session, next);
  }

  #leave({ link }: Session, next: Link | Trial): void {
    if (link.ended.aborted || (next instanceof Link && next.ended.aborted)) return;
    this.#next = next;
    link.close();
  }
}

/** Whether the link answers every query within so many tries. If it does not, it is closed. */
async function answersAll(link: Link, queries: Request[], tries: number): Promise<boolean> {
  for (const query of queries) {
    let reply: Reply | undefined;
    for (let count = 0; count < tries && !reply; count++) reply = await link.request(query, { brief: true });
    if (!isAnswer(reply)) link.close();
  }
  return !link.ended.aborted;
}
