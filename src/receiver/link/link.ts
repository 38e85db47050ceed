import { EventEmitter } from "node:events";
import { isRead, type Reply, type Request, topicOf } from "../../protocol/commands.ts";
import type { Family } from "../../protocol/families.ts";
import { foreignByFrames } from "../../protocol/foreign.ts";
import { encodeReply, encodeRequest, FrameDecoder } from "../../protocol/frames.ts";
import { isGarbled } from "../../protocol/lengths.ts";
import { onAbort, pause } from "../../support/alarm.ts";
import { addressesOf, type NameOptions } from "./names.ts";
import { OverdueReplies } from "./overdue.ts";
import { Pace } from "./pace.ts";
import { LinkError, toLinkError } from "./problems.ts";
import type { Timing } from "./timing.ts";
import type { LinkEnd, Traffic } from "./traffic.ts";
import { type Endpoint, openTransport, type Transport, type TransportListener } from "./transport.ts";

const MOST_DOUBTED_REPLIES = 4;
/** A dial that keeps turning must not stop all polling, so a read gets its turn after this many commands' frames. */
const MOST_OVERTAKINGS = 3;
/** More than this is a flood. The most that a receiver has reason to send, twelve long replies, is 3 KiB. */
const MOST_BYTES_A_SECOND = 8 * 1024;
/** Enough for several frames of another protocol, however long. */
const MOST_FIRST_BYTES = 1024;

export interface RequestOptions {
  /** A user's command, which goes ahead of polling. */
  urgent?: boolean;
  /** For an off or a mute, which goes ahead of other commands too. */
  silences?: boolean;
  /** It follows the last reply with nothing in between. */
  next?: boolean;
  /** Called when the link is free, to give the request as it is wanted by then. Without one, nothing is sent. */
  onTurn?(): Request | undefined;
  /** The answer may never come, so it is not waited for as long. */
  brief?: boolean;
  /** The status that a key leads to. Some units send only that, and no echo. */
  leadsTo?: Request;
}

export interface LinkOptions extends NameOptions {
  timing: Pick<Timing, "openMs" | "replyMs" | "briefReplyMs" | "gapMs" | "wideGapMs">;
  /** Given by a caller that wants what is learned of the gap to outlast this link. */
  pace?: Pace;
  signal?: AbortSignal;
  /** The engine's only I/O. Tests in virtual time put a pipe in memory in its place. */
  openTransport?: typeof openTransport | undefined;
  /** Decides what may be sent. */
  familyNow?: () => Family | undefined;
  onTraffic?: (traffic: Traffic) => void;
  onEnd?: (end: LinkEnd) => void;
}

/** The request that a frame answers; "late" if it may answer one that timed out; else "unasked". */
export type Origin = Request | "late" | "unasked";

interface LinkEvents {
  reply: [reply: Reply, origin: Origin];
  unanswered: [request: Request];
}

interface Exchange extends RequestOptions {
  request: Request;
  resolve(reply: Reply | undefined): void;
  reject(error: unknown): void;
  sentAt: number;
  /** The replies so far, while none can be trusted on its own. */
  doubted: Reply[];
}

/**
 * One socket with one frame in flight: receivers lose frames that overlap. Whoever asks waits for the reply before asking
 * again, so no more requests wait than there are askers.
 */
export class Link extends EventEmitter<LinkEvents> {
  readonly endpoint: Endpoint;
  /** When the last valid frame arrived, if one has. */
  heardAt: number | undefined;
  /** When a request last timed out, or was answered only after more than the brief wait. */
  stalledAt = Number.NEGATIVE_INFINITY;

  readonly #options: LinkOptions;
  readonly #transport: Transport;
  readonly #pace: Pace;
  readonly #decoder = new FrameDecoder();
  /** What came before any frame of ours. It may show that the unit speaks another protocol. */
  readonly #firstBytes: number[] = [];
  readonly #end = new AbortController();
  readonly #waiting: Exchange[] = [];
  readonly #overdue: OverdueReplies;
  #inFlight: Exchange | undefined;
  #timer: NodeJS.Timeout | undefined;
  #overtakings = 0;
  #ready = false;
  #roundTripMs = 0;
  #intake = { since: 0, bytes: 0 };

  /** Requests may be made at once. If the socket never opens they get no reply, and `problem` says why. */
  constructor(endpoint: Endpoint, options: LinkOptions) {
    super();
    this.endpoint = endpoint;
    this.#options = options;
    this.#pace = options.pace ?? new Pace(options.timing);
    this.#overdue = new OverdueReplies(options.timing.replyMs);
    this.#awaitOpening();
    const listener: TransportListener = {
      lookUp: () => {
        clearTimeout(this.#timer);
        return addressesOf(endpoint.hostname, this.ended, options).finally(() => this.#awaitOpening());
      },
      opened: () => this.#sendNextAfter(this.#pace.restMs),
      received: (bytes) => this.#receive(bytes),
      ended: (error) => this.close(this.#foreign ?? (error ? toLinkError(error) : new LinkError("closed"))),
    };
    try {
      this.#transport = (options.openTransport ?? openTransport)(endpoint, listener);
    } catch (error) {
      clearTimeout(this.#timer);
      throw error;
    }
    if (options.signal) onAbort(options.signal, () => this.close(), this.ended);
  }

  get ended(): AbortSignal {
    return this.#end.signal;
  }

  /** Why the link ended, or, while it has not, why a request got no reply. */
  get problem(): LinkError {
    return this.ended.aborted ? toLinkError(this.ended.reason) : (this.#foreign ?? new LinkError("silent"));
  }

  /** A single frame of ours, at any time, rules it out. */
  get #foreign(): LinkError | undefined {
    const series = this.heardAt === undefined ? foreignByFrames(this.#firstBytes) : undefined;
    return series && new LinkError(series);
  }

  /**
   * Resolves with the reply, or with undefined when none came in time or the link ended. Rejects a request that is not
   * on the allow-list when its turn comes.
   */
  async request(request: Request, options: RequestOptions = {}): Promise<Reply | undefined> {
    if (this.ended.aborted) return undefined;
    return new Promise((resolve, reject) => {
      this.#waiting.push({ ...options, request, resolve, reject, sentAt: 0, doubted: [] });
      this.#sendNext();
    });
  }

  /** Whether the WebSocket answers a ping. Undefined over TCP. */
  async ping(): Promise<boolean | undefined> {
    if (!this.#transport.ping || this.ended.aborted) return undefined;
    const pong = new AbortController();
    this.#transport.ping(() => pong.abort());
    await pause(this.#briefMs, pong.signal);
    return pong.signal.aborted;
  }

  close(problem?: LinkError): void {
    if (this.ended.aborted) return;
    clearTimeout(this.#timer);
    this.#end.abort(problem ?? new LinkError("closed"));
    const idleMs = this.heardAt === undefined ? undefined : performance.now() - this.heardAt;
    this.#options.onEnd?.({ transport: this.endpoint.transport, problem, idleMs });
    this.#transport.close();
    for (const exchange of [this.#inFlight, ...this.#waiting.splice(0)]) exchange?.resolve(undefined);
  }

  #awaitOpening(): void {
    this.#after(this.#options.timing.openMs, () => this.close(new LinkError("no_answer")));
  }

  /** The brief wait grows with the round trip, or a slow receiver would miss it every time. */
  get #briefMs(): number {
    const { replyMs, briefReplyMs } = this.#options.timing;
    return Math.min(replyMs, Math.max(briefReplyMs, 2 * this.#roundTripMs));
  }

  get #gapMs(): number {
    return Math.max(this.#options.timing.gapMs, this.#pace.restMs);
  }

  #sendNext(): void {
    while (this.#ready) {
      const exchange = this.#takeNext();
      if (!exchange) return;
      try {
        const request = exchange.onTurn ? exchange.onTurn() : exchange.request;
        if (request) this.#send(Object.assign(exchange, { request }));
        else exchange.resolve(undefined);
      } catch (error) {
        exchange.reject(error);
      }
    }
  }

  #send(exchange: Exchange): void {
    const bytes = encodeRequest(exchange.request, this.#options.familyNow?.());
    this.#ready = false;
    this.#inFlight = exchange;
    exchange.sentAt = performance.now();
    this.#after(exchange.brief ? this.#briefMs : this.#options.timing.replyMs, () => this.#timeOut(exchange));
    this.#pace.sent();
    this.#transport.send(bytes);
    this.#report({ direction: "sent", frame: exchange.request, bytes });
  }

  #takeNext(): Exchange | undefined {
    const waiting = this.#waiting;
    const ordinary = waiting.find(({ urgent, next }) => !urgent && !next);
    const overdue = this.#overtakings >= MOST_OVERTAKINGS ? ordinary : undefined;
    const first = waiting.find(({ next }) => next) ?? waiting.find(({ silences }) => silences);
    const exchange = first ?? overdue ?? waiting.find(({ urgent }) => urgent) ?? ordinary;
    if (!exchange) return undefined;
    this.#overtakings = ordinary && ordinary !== exchange ? this.#overtakings + 1 : 0;
    waiting.splice(waiting.indexOf(exchange), 1);
    return exchange;
  }

  #sendNextAfter(ms: number): void {
    this.#inFlight = undefined;
    this.#after(ms, () => {
      this.#ready = true;
      this.#sendNext();
    });
  }

  #receive(bytes: Uint8Array): void {
    if (this.ended.aborted) return;
    const now = performance.now();
    if (now - this.#intake.since > 1000) this.#intake = { since: now, bytes: 0 };
    if (this.heardAt === undefined)
      this.#firstBytes.push(...bytes.subarray(0, MOST_FIRST_BYTES - this.#firstBytes.length));
    this.#intake.bytes += Math.max(1, bytes.length);
    if (this.#intake.bytes > MOST_BYTES_A_SECOND) this.close(new LinkError("flood"));
    else for (const reply of this.#decoder.push(bytes)) this.#handle(reply);
  }

  #handle(reply: Reply): void {
    this.heardAt = performance.now();
    const exchange = this.#inFlight && ends(this.#inFlight, reply) ? this.#inFlight : undefined;
    const late = this.#overdue.hear(reply, exchange?.request);
    const roundTripMs = exchange && !late ? this.heardAt - exchange.sentAt : undefined;
    if (exchange && this.heardAt - exchange.sentAt > this.#briefMs) this.stalledAt = this.heardAt;
    this.#report({
      direction: "received",
      frame: reply,
      bytes: encodeReply(reply),
      roundTripMs,
      unasked: !exchange && !late,
    });

    if (exchange) this.#pace.answered(exchange.request);

    if (!exchange) {
      this.emit("reply", reply, late ? "late" : "unasked");
    } else if (isRead(exchange.request) && isGarbled(reply, this.#options.familyNow?.())) {
      // As good as no answer, so whoever asked will ask again. The real one may still come.
      this.#sendNextAfter(this.#gapMs);
      this.#giveUp(exchange);
    } else if (this.#overdue.isDoubtful(exchange.request, reply, exchange.doubted.at(-1), late)) {
      this.#askAgain(exchange, reply);
    } else {
      this.#roundTripMs = roundTripMs ?? this.#roundTripMs;
      this.#sendNextAfter(this.#gapMs);
      this.emit("reply", reply, exchange.request);
      exchange.resolve(reply);
    }
  }

  #askAgain(exchange: Exchange, reply: Reply): void {
    // When two replies disagree, one was overdue. The real reply is then still on its way, and must pass first.
    this.#sendNextAfter(exchange.doubted.length > 0 ? this.#briefMs : this.#gapMs);
    if (exchange.doubted.push(reply) < MOST_DOUBTED_REPLIES) this.#waiting.unshift(exchange);
    else exchange.resolve(undefined);
  }

  #timeOut(exchange: Exchange): void {
    for (const reply of this.#decoder.flush()) this.#handle(reply);
    if (this.#inFlight !== exchange) return;

    this.stalledAt = performance.now();
    this.#sendNextAfter(this.#pace.restMs);
    this.#pace.lost(exchange.request);
    // A read that was let in now might be ignored too, and keep a command waiting for another second.
    this.#overtakings = 0;
    this.#overdue.timedOut(exchange.request);
    this.#giveUp(exchange);
  }

  #giveUp(exchange: Exchange): void {
    this.#overdue.suspect(exchange.request);
    this.emit("unanswered", exchange.request);
    exchange.resolve(undefined);
  }

  #report(traffic: Omit<Traffic, "transport">): void {
    this.#options.onTraffic?.({ ...traffic, transport: this.endpoint.transport });
  }

  /** The link waits for one thing at a time: the socket to open, a reply, or the gap after it. */
  #after(ms: number, action: () => void): void {
    clearTimeout(this.#timer);
    if (!this.ended.aborted) this.#timer = setTimeout(action, ms);
  }
}

function ends({ request, leadsTo }: Exchange, reply: Reply): boolean {
  return topicOf(reply) === topicOf(request) || (leadsTo !== undefined && topicOf(reply) === topicOf(leadsTo));
}
