// Bare sockets that speak hex, so that these tests share no codec with the simulator.

import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, vi } from "vitest";
import { WebSocket } from "ws";
import { simulatorForTest } from "../../rig/receiver.ts";
import type { Simulator, SimulatorOptions, Transport } from "../../simulator/index.ts";

/** Many times the latency in these tests: what has not come by then is not coming. */
const SILENCE_MS = 40;

export const READ_POWER = "21 01 00 01 F0 0D";
export const POWER_IS_ON = "21 01 00 00 01 01 0D";
export const READ_VOLUME = "21 01 0D 01 F0 0D";
export const VOLUME_IS_40 = "21 01 0D 00 01 28 0D";
export const VOLUME_IS_41 = "21 01 0D 00 01 29 0D";
export const VOLUME_UP = "21 01 08 02 10 10 0D";
export const VOLUME_UP_ECHO = "21 01 08 00 02 10 10 0D";
export const ZONE_2_ON = "21 02 08 02 17 7B 0D";
export const ZONE_2_ON_ECHO = "21 02 08 00 02 17 7B 0D";
export const ZONE_2_IS_ON = "21 02 00 00 01 01 0D";
export const READ_BLOCK = "21 01 2F 01 F0 0D";
export const BLOCK_IS_OFF = "21 01 2F 00 06 0B 00 1E 53 00 32 0D";
export const BLOCK_IS_ON = "21 01 2F 00 06 0B 01 1E 53 00 32 0D";
export const WRITE_BLOCK_ON = "21 01 2F 06 0B 01 1E 53 00 32 0D";
export const AMX = "41 4D 58 0D";

export const bytes = (hex: string) => Buffer.from(hex.replaceAll(" ", ""), "hex");
export const hex = (data: Buffer | string) =>
  Buffer.from(data)
    .toString("hex")
    .toUpperCase()
    .replace(/(..)(?=.)/g, "$1 ");
export const until = (check: () => void) => vi.waitFor(check, { interval: 2, timeout: 3000 });

export const simulate = (options: SimulatorOptions = {}) => simulatorForTest({ latencyMs: 1, ...options });

export class Wire {
  /** What has come and has not been looked at yet: a message or TCP read each, in hex unless it was text. */
  readonly messages: string[] = [];
  readonly send: (request: string) => void;
  readonly close: () => void;
  closed = false;

  constructor(write: (data: Buffer) => void, close: () => void) {
    this.send = (request) => write(bytes(request));
    this.close = close;
  }

  /** These bytes come next, however they are cut. With no frames, nothing comes. */
  async hears(...frames: string[]): Promise<void> {
    if (frames.length === 0) await sleep(SILENCE_MS);
    await until(() => expect(this.messages.join(" ")).toBe(frames.join(" ")));
    this.messages.length = 0;
  }

  async exchange(request: string, ...replies: string[]): Promise<void> {
    this.send(request);
    await this.hears(...replies);
  }
}

export async function openWebSocket({ host, websocketPort }: Simulator): Promise<WebSocket> {
  const socket = new WebSocket(`ws://${host}:${websocketPort}/`);
  await once(socket, "open");
  return socket;
}

export async function openWire(simulator: Simulator, transport: Transport = "websocket"): Promise<Wire> {
  return transport === "tcp" ? openTcpWire(simulator) : openWebSocketWire(simulator);
}

async function openWebSocketWire(simulator: Simulator): Promise<Wire> {
  const socket = await openWebSocket(simulator);
  const wire = new Wire(socket.send.bind(socket), socket.terminate.bind(socket));
  socket.on("message", (data: Buffer, isBinary) => wire.messages.push(isBinary ? hex(data) : `text ${data}`));
  socket.on("close", () => Object.assign(wire, { closed: true }));
  return wire;
}

async function openTcpWire({ host, tcpPort }: Simulator): Promise<Wire> {
  const socket = connect({ host, port: tcpPort, noDelay: true });
  const wire = new Wire(socket.write.bind(socket), socket.destroy.bind(socket));
  socket.on("data", (data) => wire.messages.push(hex(data)));
  socket.on("error", wire.close).on("close", () => Object.assign(wire, { closed: true }));
  await once(socket, "connect");
  return wire;
}

/** A request, then the frames that answer it. */
export type Exchange = [request: string, ...replies: string[]];
export type Conversation = [behaviour: string, options: SimulatorOptions, ...exchanges: Exchange[]];

/** Plays the exchanges in order, and checks that nothing else is said. */
export async function converse([, options, ...exchanges]: Conversation, transport: Transport = "tcp"): Promise<void> {
  const wire = await openWire(await simulate(options), transport);
  for (const exchange of exchanges) await wire.exchange(...exchange);
  await wire.hears();
}
