// One connected client: cuts what it sends into requests, and shapes what it is sent into messages.

import type { Faults } from "./faults.ts";
import { cutRequests, type Request } from "./frames.ts";
import type { Connection, Transport } from "./ports.ts";
import { Timers } from "./timers.ts";

/** Long enough for the halves of a split message to arrive in separate reads. */
const SPLIT_GAP_MS = 2;
const STRAY_BYTES = Buffer.from([0x00, 0x00]);
const TEXT_MESSAGE = '{"event":"keepalive"}';

export class Client {
  readonly transport: Transport;
  /** Requests that were accepted and are not answered yet. */
  answersDue = 0;

  readonly #connection: Connection;
  readonly #timers = new Timers();
  readonly #outbox: { message: Buffer | string; pauseAfter: boolean }[] = [];
  #unfinishedRequest: Buffer = Buffer.alloc(0);
  #cancelIdleClose?: () => void;
  #hasAsked = false;
  #paused = false;
  #closed = false;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.transport = connection.transport;
  }

  /** A request may span TCP segments, but not WebSocket messages. */
  read(bytes: Buffer): Request[] {
    const { requests, rest } = cutRequests(Buffer.concat([this.#unfinishedRequest, bytes]));
    if (this.transport === "tcp") this.#unfinishedRequest = rest;
    return requests;
  }

  sendFrames(frames: Buffer[], faults: Faults): void {
    if (frames.length === 0) return;
    let messages = frames;
    if (faults.doubleReplies) messages = messages.flatMap((frame) => [frame, frame]);
    if (faults.strayBytes) messages = messages.map((frame) => Buffer.concat([frame, STRAY_BYTES]));
    if (faults.batchReplies) messages = [Buffer.concat(messages)];

    if (faults.textMessages && this.transport === "websocket") this.send(TEXT_MESSAGE);
    for (const message of messages) {
      if (faults.splitReplies) this.#sendInHalves(message);
      else this.send(message);
    }
  }

  send(message: Buffer | string, { pauseAfter = false } = {}): void {
    this.#outbox.push({ message, pauseAfter });
    this.#flush();
  }

  restartIdleTimer(idleCloseMs: number | undefined, onIdle: () => void): void {
    this.#cancelIdleClose?.();
    if (idleCloseMs && !this.#closed) this.#cancelIdleClose = this.#timers.after(idleCloseMs, onIdle);
  }

  /** Only the first call counts. */
  startLifetime(lifetimeMs: number | undefined, onEnd: () => void): void {
    if (lifetimeMs !== undefined && !this.#hasAsked && !this.#closed) this.#timers.after(lifetimeMs, onEnd);
    this.#hasAsked = true;
  }

  close(): void {
    this.#closed = true;
    this.#timers.cancelAll();
    this.#connection.close();
  }

  #sendInHalves(message: Buffer): void {
    const middle = Math.floor(message.length / 2);
    this.send(message.subarray(0, middle), { pauseAfter: true });
    this.send(message.subarray(middle));
  }

  #flush(): void {
    while (!this.#paused && !this.#closed) {
      const next = this.#outbox.shift();
      if (!next) return;
      this.#connection.send(next.message);
      if (next.pauseAfter) this.#pause();
    }
  }

  #pause(): void {
    this.#paused = true;
    this.#timers.after(SPLIT_GAP_MS, () => {
      this.#paused = false;
      this.#flush();
    });
  }
}
