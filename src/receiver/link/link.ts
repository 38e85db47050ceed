import { EventEmitter } from "node:events";
import { Command, isRead, type Reply, type Request, Status, topicOf } from "../../protocol/commands.ts";
import type { Family } from "../../protocol/families.ts";
import { encodeReply, encodeRequest, FrameDecoder } from "../../protocol/frames.ts";
import { pause } from "../../support/alarm.ts";
import { addressesOf, type NameOptions } from "./names.ts";
import { LinkError, toLinkError } from "./problems.ts";
import type { Timing } from "./timing.ts";
import type { LinkEnd, Traffic } from "./traffic.ts";
import { type Endpoint, openTransport, type Transport } from "./transport.ts";

const MOST_DOUBTED_REPLIES = 4;
/** Twelve replies a second, each of the greatest length, are 3 KiB. */
const MOST_BYTES_A_SECOND = 8 * 1024;

/** A stale reply to these cannot be told from a fresh one: it may acknowledge a write, or answer another question. */
const AMBIGUOUS: ReadonlySet<number> = new Set([Command.zone2Settings, Command.nowPlaying]);

export interface RequestOptions {
  /** A user's command, which goes ahead of polling. */
  urgent?: boolean;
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
  timing: Pick<Timing, "openMs" | "replyMs" | "briefReplyMs" | "gapMs">;
  signal?: AbortSignal;
  /** The engine's only I/O. Tests in virtual time put a pipe in memory in its place. */
  openTransport?: typeof openTransport | undefined;
  /** Decides what may be sent. */
  familyNow?: () => Family | undefined;
  onTraffic?: (traffic: Traffic) => void;
  onEnd?: (end: LinkEnd) => void;
}

interface LinkEvents {
  /** `origin` is the request that it answers, "late" if it may answer one that timed out, else "unasked". */
  reply: [reply: Reply, origin: Request | "late" | "unasked"];
  unanswered: [request: Request];
}

interface Exchange extends RequestOptions {
  request: Request;
  bytes: Uint8Array;
  resolve(reply: Reply | undefined): void;
  sentAt: number;
  /** The replies so far, while none can be trusted on its own. */
  doubted: string[];
}

/**
 * One socket with one frame in flight: receivers lose frames that overlap. Whoever asks waits for the reply before asking
 * again, so no more requests wait than there are askers.
 */
export class Link extends EventEmitter<LinkEvents> {
  readonly endpoint: Endpoint;
  /** When the last valid frame arrived, if one has. */
  heardAt: number | undefined;

  readonly #options: LinkOptions;
  readonly #transport: Transport;
  readonly #decoder = new FrameDecoder();
  readonly #end = new AbortController();
  readonly #waiting: Exchange[] = [];
  /** The topics of requests that timed out, whose reply may still come. */
  readonly #owed = new Set<number>();
  /** Until when a reply on each ambiguous topic may be an overdue one, in whatever order they come. */
  readonly #suspectUntil = new Map<number, number>();
  #inFlight: Exchange | undefined;
  #timer: NodeJS.Timeout | undefined;
  #lastReply = "";
  #ready = false;
  #roundTripMs = 0;
  #intake = { since: 0, bytes: 0 };

  /** Requests may be made at once. If the socket never opens they get no reply, and `problem` says why. */
  constructor(endpoint: Endpoint, options: LinkOptions) {
    super();
    this.endpoint = endpoint;
    this.#options = options;
    this.#awaitOpening();
    this.#transport = (options.openTransport ?? openTransport)(endpoint, {
      lookUp: () => {
        clearTimeout(this.#timer);
        return addressesOf(endpoint.hostname, this.ended, options).finally(() => this.#awaitOpening());
      },
      opened: () => this.#sendNextAfter(0),
      received: (bytes) => this.#receive(bytes),
      ended: (error) => this.close(error ? toLinkError(error) : new LinkError("closed")),
    });
    if (options.signal?.aborted) this.close();
    else options.signal?.addEventListener("abort", () => this.close(), { signal: this.ended });
  }

  get ended(): AbortSignal {
    return this.#end.signal;
  }

  /** Why the link ended, or, while it has not, why a request got no reply. */
  get problem(): LinkError {
    return this.ended.aborted ? toLinkError(this.ended.reason) : new LinkError("silent");
  }

  /** Resolves with the reply, or with undefined when none came in time or the link ended. */
  async request(request: Request, options: RequestOptions = {}): Promise<Reply | undefined> {
    const bytes = encodeRequest(request, this.#options.familyNow?.());
    if (this.ended.aborted) return undefined;
    return new Promise((resolve) => {
      this.#waiting.push({ ...options, request, bytes, resolve, sentAt: 0, doubted: [] });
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

  /** Grows on a slow receiver, which would otherwise never be heard out. */
  get #briefMs(): number {
    const { replyMs, briefReplyMs } = this.#options.timing;
    return Math.min(replyMs, Math.max(briefReplyMs, 2 * this.#roundTripMs));
  }

  #sendNext(): void {
    if (!this.#ready) return;
    const exchange = this.#takeNext();
    if (!exchange) return;

    this.#ready = false;
    this.#inFlight = exchange;
    exchange.sentAt = performance.now();
    this.#transport.send(exchange.bytes);
    this.#report({ direction: "sent", frame: exchange.request, bytes: exchange.bytes });
    this.#after(exchange.brief ? this.#briefMs : this.#options.timing.replyMs, () => this.#timeOut(exchange));
  }

  #takeNext(): Exchange | undefined {
    const waiting = this.#waiting;
    const exchange = waiting.find(({ next }) => next) ?? waiting.find(({ urgent }) => urgent) ?? waiting[0];
    if (!exchange) return undefined;
    waiting.splice(waiting.indexOf(exchange), 1);
    const request = exchange.onTurn ? exchange.onTurn() : exchange.request;
    if (request)
      return Object.assign(exchange, { request, bytes: encodeRequest(request, this.#options.familyNow?.()) });
    exchange.resolve(undefined);
    return this.#takeNext();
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
    this.#intake.bytes += Math.max(1, bytes.length);
    if (this.#intake.bytes > MOST_BYTES_A_SECOND) this.close(new LinkError("flood"));
    else for (const reply of this.#decoder.push(bytes)) this.#handle(reply);
  }

  #handle(reply: Reply): void {
    this.heardAt = performance.now();
    const late = this.#owed.delete(topicOf(reply));
    const exchange = this.#inFlight && ends(this.#inFlight, reply) ? this.#inFlight : undefined;
    const roundTripMs = exchange && !late ? this.heardAt - exchange.sentAt : undefined;
    this.#report({
      direction: "received",
      frame: reply,
      bytes: encodeReply(reply),
      roundTripMs,
      unasked: !exchange && !late,
    });

    if (this.#isStranger(reply, exchange)) this.#suspect(reply);
    this.#lastReply = JSON.stringify(reply);

    if (!exchange) {
      this.emit("reply", reply, late ? "late" : "unasked");
    } else if (this.#isDoubtful(exchange, reply, late)) {
      this.#askAgain(exchange, reply);
    } else {
      this.#roundTripMs = roundTripMs ?? this.#roundTripMs;
      this.#sendNextAfter(this.#options.timing.gapMs);
      this.emit("reply", reply, exchange.request);
      exchange.resolve(reply);
    }
  }

  /** Replies to other clients can reach us too. A 0x2F write that one of those ended is still to be acknowledged. */
  #isStranger(reply: Reply, exchange: Exchange | undefined): boolean {
    if (!AMBIGUOUS.has(reply.command) || reply.status !== Status.ok) return false;
    if (!exchange) return JSON.stringify(reply) !== this.#lastReply;
    return !isRead(exchange.request) && reply.data.join() !== exchange.request.data.join();
  }

  #suspect(frame: Request): void {
    this.#suspectUntil.set(topicOf(frame), performance.now() + this.#options.timing.replyMs);
  }

  /** One overdue frame can spoil only one reply, so two in a row that agree are the truth. */
  #isDoubtful({ request, doubted }: Exchange, reply: Reply, late: boolean): boolean {
    if (!AMBIGUOUS.has(request.command) || !isRead(request)) return false;
    if (doubted.length > 0) return doubted.at(-1) !== JSON.stringify(reply);
    return late || performance.now() < (this.#suspectUntil.get(topicOf(request)) ?? 0);
  }

  #askAgain(exchange: Exchange, reply: Reply): void {
    // After replies that disagree, another is still on its way and must pass first.
    this.#sendNextAfter(exchange.doubted.length > 0 ? this.#briefMs : this.#options.timing.gapMs);
    if (exchange.doubted.push(JSON.stringify(reply)) < MOST_DOUBTED_REPLIES) this.#waiting.unshift(exchange);
    else exchange.resolve(undefined);
  }

  #timeOut(exchange: Exchange): void {
    for (const reply of this.#decoder.flush()) this.#handle(reply);
    if (this.#inFlight !== exchange) return;

    this.#sendNextAfter(0);
    this.#owed.add(topicOf(exchange.request));
    this.#suspect(exchange.request);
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
