// The two listening ports, each reduced to the same small kind of connection.

import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { WebSocketServer } from "ws";

export type Transport = "websocket" | "tcp";

export interface Connection {
  transport: Transport;
  /** A string goes out as a WebSocket text message. */
  send(message: Buffer | string): void;
  close(): void;
}

export interface ConnectionEvents {
  onMessage(bytes: Buffer): void;
  onPing(pong: () => void): void;
  onClose(): void;
}

export interface PortOwner {
  refuses(transport: Transport): boolean;
  accept(connection: Connection): ConnectionEvents;
}

export interface Port {
  number: number;
  close(): Promise<void>;
}

export type OpenPort = typeof openPort;

/** A client that vanishes is no error of the receiver's; the close event follows. */
function ignoreError(): void {}

export async function openPort(transport: Transport, host: string, port: number, owner: PortOwner): Promise<Port> {
  const server = transport === "tcp" ? tcpServer(owner) : websocketServer(owner);
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket)).on("error", ignoreError);
    if (owner.refuses(transport)) socket.resetAndDestroy();
  });
  await once(server.listen(port, host), "listening");
  return {
    number: (server.address() as AddressInfo).port,
    async close() {
      const closed = once(server.close(), "close");
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

function tcpServer(owner: PortOwner): Server {
  return createServer({ noDelay: true }, (socket) => {
    if (owner.refuses("tcp")) return;
    const events = owner.accept({
      transport: "tcp",
      send: (message) => socket.write(message),
      close: () => socket.destroy(),
    });
    socket.on("data", events.onMessage).on("close", events.onClose);
  });
}

function websocketServer(owner: PortOwner): Server {
  const server = createHttpServer((_, response) => response.writeHead(426).end());
  const websockets = new WebSocketServer({ noServer: true, autoPong: false });
  return server.on("upgrade", (request, socket, head) => {
    websockets.handleUpgrade(request, socket, head, (websocket) => {
      const events = owner.accept({
        transport: "websocket",
        send: (message) => websocket.send(message),
        close: () => websocket.terminate(),
      });
      websocket.on("message", (message, isBinary) => {
        if (isBinary && Buffer.isBuffer(message)) events.onMessage(message);
      });
      websocket.on("ping", (payload) => events.onPing(() => websocket.pong(payload)));
      websocket.on("close", events.onClose).on("error", ignoreError);
    });
  });
}
