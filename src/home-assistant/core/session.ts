import { setMaxListeners } from "node:events";
import { Connection, type HassConfig, type MessageBase } from "home-assistant-js-websocket";
import type { Logger } from "pino";
import { onAbort } from "../../support/alarm.ts";
import { coreApiUrl, type HomeAssistantAccess } from "./access.ts";
import { CoreError, disconnected, timedOut, toCoreError } from "./errors.ts";
import { callHttp, type HttpCall, jsonOf } from "./http.ts";
import { sendable } from "./sendable.ts";
import { type CoreSocket, openSocket, starting } from "./socket.ts";
import type { CoreTiming } from "./timing.ts";

export interface SessionOptions {
  access: HomeAssistantAccess;
  timing: CoreTiming;
  log: Logger;
}

export interface CallOptions {
  timeoutMs?: number;
  signal?: AbortSignal;
}

export type Unsubscribe = () => void;

/**
 * One connection to a running Core. It never reconnects: the next connection is a new session, on which everyone
 * subscribes and reads afresh, because Core may have restarted. Every call has a deadline and rejects with a CoreError.
 */
export class CoreSession {
  readonly #options: SessionOptions;
  readonly #socket: CoreSocket;
  readonly #connection: Connection;
  readonly #end = new AbortController();

  static async open(options: SessionOptions, signal: AbortSignal): Promise<CoreSession> {
    const session = new CoreSession(await openSocket(options.access, options.timing.handshakeMs, signal), options);
    try {
      // A successful login does not prove that Core is ready: the Supervisor's proxy says auth_ok before it has reached
      // Core, and Core answers while it is still loading.
      const { state } = await session.send<HassConfig>({ type: "get_config" }, { signal });
      if (state !== "RUNNING") throw starting();
      return session;
    } catch (error) {
      session.close();
      throw error;
    }
  }

  private constructor(socket: CoreSocket, options: SessionOptions) {
    this.#options = options;
    this.#socket = socket;
    this.#connection = new Connection(socket.forLibrary, {
      setupRetry: 0,
      createSocket: () => Promise.reject(disconnected()),
    });
    this.#connection.addEventListener("disconnected", () => this.close());
    setMaxListeners(0, this.ended);

    const { pingEveryMs } = options.timing;
    const ping = () => this.send({ type: "ping" }).catch((error) => this.close(toCoreError(error)));
    const pings = setInterval(() => void ping(), pingEveryMs);
    this.ended.addEventListener("abort", () => clearInterval(pings));
  }

  /** Aborts when the connection ends, with a CoreError as its reason. */
  get ended(): AbortSignal {
    return this.#end.signal;
  }

  get version(): string {
    return this.#socket.haVersion;
  }

  /** Opens a second connection, for work that could make Core hang up. It is closed when this one ends. */
  async openAnother(signal: AbortSignal): Promise<CoreSession> {
    const other = await CoreSession.open(this.#options, signal);
    onAbort(this.ended, () => other.close(toCoreError(this.ended.reason)), other.ended);
    return other;
  }

  close(reason: CoreError = disconnected()): void {
    if (this.ended.aborted) return;
    this.#end.abort(reason);
    this.#connection.close();
    this.#socket.terminate();
  }

  send<Result = unknown>(message: MessageBase, options?: CallOptions): Promise<Result> {
    return this.#within(options, async () => this.#connection.sendMessagePromise<Result>(sendable(message)));
  }

  callService(domain: string, service: string, data: object): Promise<unknown> {
    return this.send({ type: "call_service", domain, service, service_data: data });
  }

  fireEvent(type: string, data: object): Promise<unknown> {
    return this.send({ type: "fire_event", event_type: type, event_data: data });
  }

  subscribe<Event>(
    message: MessageBase,
    listener: (event: Event) => void,
    options?: CallOptions,
  ): Promise<Unsubscribe> {
    const guarded = (event: Event) => {
      try {
        listener(event);
      } catch (err) {
        this.#options.log.error({ err }, `Could not handle an event of ${message.type}`);
      }
    };
    return this.#within(options, async (givenUp) => {
      const cancel = await this.#connection.subscribeMessage(guarded, sendable(message), { resubscribe: false });
      const unsubscribe = () => void cancel().catch(() => {});
      if (givenUp.aborted) unsubscribe();
      return unsubscribe;
    });
  }

  onEvent<Data>(type: string, listener: (data: Data) => void): Promise<Unsubscribe> {
    return this.subscribe<{ data: Data }>({ type: "subscribe_events", event_type: type }, ({ data }) => listener(data));
  }

  /** Calls the REST API, for what the WebSocket API cannot do. `path` is the part after `/api/`. */
  rest<Result = unknown>(method: HttpCall["method"], path: string, body?: unknown, options?: CallOptions) {
    const { access } = this.#options;
    const call = { method, url: coreApiUrl(access, path), token: access.token, body };
    return this.#within(options, async (signal) => jsonOf(await callHttp({ ...call, signal })) as Result);
  }

  /** Ends a call at its deadline, when its caller gives up, or at once when the connection drops. */
  #within<Result>(options: CallOptions = {}, call: (givenUp: AbortSignal) => Promise<Result>): Promise<Result> {
    const { timeoutMs = this.#options.timing.commandMs, signal } = options;
    const givenUp = new AbortController();
    return new Promise<Result>((resolve, reject) => {
      const giveUp = (error: CoreError) => {
        cleanUp();
        givenUp.abort();
        reject(error);
      };
      const onEnded = () => giveUp(toCoreError(this.ended.reason));
      const onAbort = () => giveUp(new CoreError("timeout", "Home Assistant did not answer in time."));
      const deadline = setTimeout(() => giveUp(timedOut(timeoutMs)), timeoutMs);
      const cleanUp = () => {
        clearTimeout(deadline);
        this.ended.removeEventListener("abort", onEnded);
        signal?.removeEventListener("abort", onAbort);
      };
      if (this.ended.aborted) return onEnded();
      if (signal?.aborted) return onAbort();
      this.ended.addEventListener("abort", onEnded);
      signal?.addEventListener("abort", onAbort);
      call(givenUp.signal)
        .finally(cleanUp)
        .then(resolve, (reason: unknown) => reject(toCoreError(reason)));
    });
  }
}
