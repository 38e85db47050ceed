import type { LookupAddress } from "node:dns";
import { connect, type LookupFunction } from "node:net";
import { WebSocket } from "ws";
import { formatAddress } from "./address.ts";

export type TransportKind = "websocket" | "tcp";

export const DEFAULT_PORTS: Record<TransportKind, number> = { websocket: 50001, tcp: 50000 };

export interface Endpoint {
  readonly transport: TransportKind;
  readonly hostname: string;
  readonly port: number;
}

export interface TransportListener {
  /** Not called for an IP address. */
  lookUp(): Promise<LookupAddress[]>;
  opened(): void;
  received(bytes: Uint8Array): void;
  /** May be called more than once. */
  ended(error?: Error): void;
}

export interface Transport {
  send(bytes: Uint8Array): void;
  close(): void;
  /** Only a WebSocket has it. */
  ping?(onPong: () => void): void;
}

const LARGEST_MESSAGE = 64 * 1024;
const KEEP_ALIVE_MS = 30_000;
const CLOSING_HANDSHAKE_MS = 250;

export function openTransport(endpoint: Endpoint, listener: TransportListener): Transport {
  return endpoint.transport === "tcp" ? openTcp(endpoint, listener) : openWebSocket(endpoint, listener);
}

/** With `autoSelectFamily`, Node asks for all of a name's addresses and tries each. */
function lookUpBy(listener: TransportListener): { lookup: LookupFunction; autoSelectFamily: true } {
  return {
    autoSelectFamily: true,
    lookup: (_name, _options, done) =>
      listener.lookUp().then(
        (found) => done(null, found),
        (error) => done(error, []),
      ),
  };
}

function openTcp({ hostname, port }: Endpoint, listener: TransportListener): Transport {
  const socket = connect({ host: hostname, port, noDelay: true, ...lookUpBy(listener) })
    .setKeepAlive(true, KEEP_ALIVE_MS)
    .on("connect", listener.opened)
    .on("data", listener.received)
    .on("error", listener.ended)
    .on("close", () => listener.ended());
  return { send: (bytes) => socket.write(bytes), close: () => socket.destroy() };
}

function openWebSocket(endpoint: Endpoint, listener: TransportListener): Transport {
  const socket = new WebSocket(`ws://${formatAddress(endpoint)}/`, {
    maxPayload: LARGEST_MESSAGE,
    perMessageDeflate: false,
    skipUTF8Validation: true,
    ...lookUpBy(listener),
  })
    .on("upgrade", (response) => response.socket.setKeepAlive(true, KEEP_ALIVE_MS))
    .on("open", listener.opened)
    .on("message", (bytes: Buffer) => listener.received(bytes))
    .on("error", listener.ended)
    .on("close", () => listener.ended());
  return {
    send: (bytes) => socket.send(bytes),
    ping: (onPong) => socket.removeAllListeners("pong").once("pong", onPong).ping(),
    close() {
      // A proper goodbye frees one of the receiver's few client slots, but a silent one is not waited for.
      socket.close();
      setTimeout(() => socket.terminate(), CLOSING_HANDSHAKE_MS).unref();
    },
  };
}
