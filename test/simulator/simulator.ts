// The simulator as its users see it: the ports, the log, and the life of each request.

import { AmplifierUnit } from "./amplifier.ts";
import { type AmplifierState, defaultAmplifierState } from "./amplifier-values.ts";
import { Client } from "./client.ts";
import type { Faults } from "./faults.ts";
import { Command, MAIN_ZONE, READ, type Reply, type Request, Status } from "./frames.ts";
import { describeModel, type Model } from "./models.ts";
import { type Connection, type ConnectionEvents, type OpenPort, openPort, type Port, type Transport } from "./ports.ts";
import { applyPatch, defaultState, type SimulatorState, type StatePatch } from "./state.ts";
import { Switchboard } from "./switchboard.ts";
import { Timers } from "./timers.ts";
import { Unit } from "./unit.ts";

const LOG_LIMIT = 10_000;
const NOW_PLAYING_FIELDS = 6;
const BURST_GAP_MS = 30;

export interface SimulatorOptions {
  model?: string;
  host?: string;
  /** 0, the default, takes a free port. */
  websocketPort?: number;
  tcpPort?: number;
  /** To listen on something other than sockets. */
  openPort?: OpenPort;
  latencyMs?: number;
  faults?: Faults;
  state?: StatePatch;
  amplifier?: Partial<AmplifierState>;
}

export interface ReceivedRequest extends Request {
  /** As `Date.now()`. */
  at: number;
  transport: Transport;
  /** It arrived while an answer to the same client was still due, or shared a message with another request. */
  overlapped: boolean;
}

export async function startSimulator(options: SimulatorOptions = {}): Promise<Simulator> {
  const simulator = new Simulator(options);
  await simulator.start();
  return simulator;
}

export class Simulator {
  readonly model: Model;
  readonly host: string;
  /** Changing this directly tells nobody; `remote()` does. */
  readonly state: SimulatorState = defaultState();
  /** What only an amplifier has. Its power, volume, mute, source and sound are in `state`. */
  readonly amplifier = defaultAmplifierState();
  /** The latest requests, including those that were ignored. */
  readonly received: ReceivedRequest[] = [];
  /** A request takes effect, and is answered, this long after it arrives. */
  latencyMs: number;
  faults: Faults;

  readonly #portNumbers: Record<Transport, number>;
  readonly #openPort: OpenPort;
  readonly #openPorts: Port[] = [];
  readonly #timers = new Timers();
  readonly #changeListeners = new Set<() => void>();
  readonly #requestListeners = new Set<(request: ReceivedRequest) => void>();
  readonly #switchboard = new Switchboard(this);
  readonly #unit: Pick<Unit, "handle" | "change">;
  #lastTransition: Promise<void> = Promise.resolve();
  #lastRequestAt = Number.NEGATIVE_INFINITY;
  #lastTrack: string;

  constructor(options: SimulatorOptions = {}) {
    this.model = describeModel(options.model ?? "AVR30");
    this.host = options.host ?? "127.0.0.1";
    this.latencyMs = options.latencyMs ?? 75;
    this.faults = { ...options.faults };
    this.#portNumbers = { websocket: options.websocketPort ?? 0, tcp: options.tcpPort ?? 0 };
    this.#openPort = options.openPort ?? openPort;
    this.#unit = this.#makeUnit();
    const inputs = this.model.amplifier?.inputs;
    if (inputs && !inputs[this.state.main.source]) this.state.main.source = "DIG1";
    applyPatch(this.state, options.state ?? {});
    Object.assign(this.amplifier, options.amplifier);
    this.#lastTrack = this.#track;
  }

  get websocketPort(): number {
    return this.#portNumbers.websocket;
  }

  get tcpPort(): number {
    return this.#portNumbers.tcp;
  }

  get connections(): number {
    return this.#switchboard.clients.size;
  }

  /** Opens the ports, under the same numbers as last time. */
  start(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#openPorts.length > 0) return;
      try {
        await this.#listen("tcp");
        await this.#listen("websocket");
      } catch (error) {
        await this.#shutDown();
        throw error;
      }
      // An older model's or an amplifier's port was opened only to learn a number on which nothing listens.
      const hasWebsocket = this.model.family === "hda" && !this.model.amplifier;
      if (!hasWebsocket && !this.faults.websocketOnOlderModels) await this.#openPorts.pop()?.close();
    });
  }

  /** Pulls the plug: requests under way are lost, and the state is kept. */
  stop(): Promise<void> {
    return this.#inTurn(() => this.#shutDown());
  }

  /** A change made on the remote or by the source. A volume given with a power-on counts as set afterwards. */
  remote(patch: StatePatch): void {
    this.#announce(this.#unit.change(patch, { volumeAfterPowerOn: patch.zone2?.volume !== undefined }));
  }

  /** Sends these bytes to every client, whatever the faults. */
  sendRaw(bytes: Uint8Array | readonly number[]): void {
    for (const client of this.#switchboard.clients) client.send(Buffer.from(bytes));
  }

  dropConnections(): void {
    for (const client of this.#switchboard.clients) this.#switchboard.drop(client);
  }

  clearReceived(): void {
    this.received.length = 0;
  }

  /** Called after every change of state. Returns a function that unsubscribes. */
  onChange(listener: () => void): () => void {
    this.#changeListeners.add(listener);
    return () => void this.#changeListeners.delete(listener);
  }

  /** Called before a request is handled, so a fault set by the listener hits it. Returns a function that unsubscribes. */
  onRequest(listener: (request: ReceivedRequest) => void): () => void {
    this.#requestListeners.add(listener);
    return () => void this.#requestListeners.delete(listener);
  }

  #makeUnit(): Unit | AmplifierUnit {
    const { amplifier: model } = this.model;
    const changed = () => {
      this.#burstAtNewTrack();
      for (const listener of this.#changeListeners) listener();
    };
    if (!model) return new Unit(this, this.#timers, { changed, announce: (changes) => this.#announce(changes) });
    return new AmplifierUnit(() => ({ model, state: this.state, own: this.amplifier, faults: this.faults }), changed);
  }

  get #track(): string {
    const { title, artist, album } = this.state.network;
    return JSON.stringify([title, artist, album, this.amplifier.track]);
  }

  #burstAtNewTrack(): void {
    const isNew = this.#track !== this.#lastTrack;
    this.#lastTrack = this.#track;
    if (!isNew || !this.faults.burstsNowPlaying) return;
    for (let field = 0; field < NOW_PLAYING_FIELDS; field++) {
      this.#timers.after((field + 1) * BURST_GAP_MS, () =>
        this.#unit.handle({ zone: MAIN_ZONE, command: Command.nowPlaying, data: [READ + field] }, ({ replies }) => {
          for (const reply of replies) if (reply.status === Status.ok) this.#switchboard.broadcast(reply);
        }),
      );
    }
  }

  #announce(changes: Reply[]): void {
    this.#switchboard.deliver({ replies: [], changes });
  }

  /** Keeps a start and a stop from running into each other. */
  #inTurn(transition: () => Promise<void>): Promise<void> {
    this.#lastTransition = this.#lastTransition.then(transition, transition);
    return this.#lastTransition;
  }

  async #listen(transport: Transport): Promise<void> {
    const port = await this.#openPort(transport, this.host, this.#portNumbers[transport], {
      refuses: () => Boolean(transport === "tcp" ? this.faults.refuseTcp : this.faults.refuseWebsocket),
      accept: (connection) => this.#accept(connection),
    });
    this.#portNumbers[transport] = port.number;
    this.#openPorts.push(port);
  }

  async #shutDown(): Promise<void> {
    this.dropConnections();
    this.#timers.cancelAll();
    await Promise.all(this.#openPorts.splice(0).map((port) => port.close()));
  }

  #accept(connection: Connection): ConnectionEvents {
    const client = new Client(connection);
    const drop = () => this.#switchboard.drop(client);
    this.#switchboard.add(client);
    client.restartIdleTimer(this.faults.idleCloseMs, drop);
    return {
      onMessage: (bytes) => {
        const requests = client.read(bytes);
        for (const request of requests) this.#receive(client, request, requests.length > 1);
        client.restartIdleTimer(this.faults.idleCloseMs, drop);
        if (requests.length > 0) client.startLifetime(this.faults.closesAfterFirstRequestMs, drop);
      },
      onPing: (pong) => {
        if (this.#switchboard.serves(client) && !this.faults.noPong) pong();
      },
      onClose: drop,
    };
  }

  #receive(client: Client, request: Request, sharedMessage: boolean): void {
    const overlapped = sharedMessage || client.answersDue > 0;
    const entry = { ...request, at: Date.now(), transport: client.transport, overlapped };
    this.received.push(entry);
    if (this.received.length > LOG_LIMIT) this.received.shift();
    for (const listener of this.#requestListeners) listener(entry);
    if (!this.#isLost(client, request)) this.#answer(client, request);
  }

  #isLost(client: Client, { command }: Request): boolean {
    const { faults, state } = this;
    const sinceLastMs = Date.now() - this.#lastRequestAt;
    this.#lastRequestAt = Date.now();
    if (faults.losesWithinMs && sinceLastMs < faults.losesWithinMs) return true;
    if (!this.#switchboard.carries(client, command)) return true;
    if (faults.deafInStandby && !state.main.power && !state.zone2.power) return true;
    if (faults.loseOverlapping && client.answersDue > 0) return true;
    return this.#countDown("ignoreNext");
  }

  #answer(client: Client, { zone, command, data }: Request): void {
    const answerIsLost = this.#countDown("loseNextReplies");
    const lateByMs = this.faults.lateNextReplyMs ?? 0;
    delete this.faults.lateNextReplyMs;
    const send = (deliver: () => void) => {
      if (answerIsLost) return;
      if (lateByMs > 0) this.#timers.after(lateByMs, deliver);
      else deliver();
    };

    this.#switchboard.lastAsker = client;
    client.answersDue++;
    this.#timers.after(this.latencyMs, () => {
      if (lateByMs > 0) this.#timers.after(lateByMs, () => client.answersDue--);
      else client.answersDue--;
      if (command === "AMX") send(() => this.#switchboard.identify(client));
      else
        this.#unit.handle({ zone, command, data }, (outcome) => send(() => this.#switchboard.deliver(outcome, client)));
    });
  }

  #countDown(fault: "ignoreNext" | "loseNextReplies"): boolean {
    const remaining = this.faults[fault] ?? 0;
    if (remaining > 0) this.faults[fault] = remaining - 1;
    return remaining > 0;
  }
}
