import { Command, isRead, type Reply, type Request, Status, sameBytes, topicOf } from "../../protocol/commands.ts";

/** Replies to these do not say what they answer: 0x2F a read or a write, and 0x64 which field of a track. */
const AMBIGUOUS: ReadonlySet<number> = new Set([Command.zone2Settings, Command.nowPlaying]);

/** Frames carry no number, so one may answer an earlier request than it seems to. This knows which frames may. */
export class OverdueReplies {
  /** How long after a request was given up its reply is still expected. */
  readonly #expectedMs: number;
  /** By topic, the requests that timed out, whose reply may still come. */
  readonly #owed = new Map<number, Request>();
  /** By topic, until when a reply may belong to an earlier request. */
  readonly #suspectUntil = new Map<number, number>();
  #lastReply: Reply | undefined;

  constructor(expectedMs: number) {
    this.#expectedMs = expectedMs;
  }

  timedOut(request: Request): void {
    this.#owed.set(topicOf(request), request);
  }

  suspect(frame: Request): void {
    this.#suspectUntil.set(topicOf(frame), performance.now() + this.#expectedMs);
  }

  /** `answered` is the request in flight, if the frame ends that. Returns whether it may answer one that timed out. */
  hear(reply: Reply, answered: Request | undefined): boolean {
    const mayBeLate = this.#owed.has(topicOf(reply));
    // The answer to a newer request may have overtaken the overdue one, which is then still to come.
    if (!answered || AMBIGUOUS.has(reply.command)) this.#owed.delete(topicOf(reply));
    if (answered) this.#writeOffLostReplies();
    if (this.#isStranger(reply, answered)) this.suspect(reply);
    this.#lastReply = reply;
    return mayBeLate;
  }

  /** Whether a read must be sent again. One overdue frame can spoil only one reply, so two that agree are believed. */
  isDoubtful(request: Request, reply: Reply, earlier: Reply | undefined, mayBeLate: boolean): boolean {
    if (!AMBIGUOUS.has(request.command) || !isRead(request)) return false;
    return earlier ? !isSame(reply, earlier) : mayBeLate || this.#isSuspect(request);
  }

  #isSuspect(request: Request): boolean {
    return performance.now() < (this.#suspectUntil.get(topicOf(request)) ?? 0);
  }

  /**
   * The receiver answers again, so a reply that has had its time is lost, and the next frame on that topic is a push.
   * An ambiguous one stays owed, since doubting it costs only a second read.
   */
  #writeOffLostReplies(): void {
    for (const [topic, request] of this.#owed) {
      if (!AMBIGUOUS.has(request.command) && !this.#isSuspect(request)) this.#owed.delete(topic);
    }
  }

  /**
   * Whether these Zone 2 settings may be a reply to another client, as some units send those to all. If they have ended a
   * write of ours, the real acknowledgement is still to come, and would pass for the answer to the next read.
   */
  #isStranger(reply: Reply, answered: Request | undefined): boolean {
    if (reply.command !== Command.zone2Settings || reply.status !== Status.ok) return false;
    if (!answered) return !isSame(reply, this.#lastReply);
    return !isRead(answered) && !sameBytes(reply.data, answered.data);
  }
}

function isSame(reply: Reply, other: Reply | undefined): boolean {
  return reply.status === other?.status && topicOf(reply) === topicOf(other) && sameBytes(reply.data, other.data);
}
