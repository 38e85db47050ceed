// A network in memory between the engine and simulators. Sockets would not keep step with a virtual clock.

import type { Endpoint, Transport, TransportListener } from "../../src/receiver/link/transport.ts";
import type { ConnectionEvents, OpenPort, PortOwner } from "../simulator/ports.ts";

/** Whatever crosses takes this long, in order, and arrives in a turn of its own, as from a socket. */
const CROSSING_MS = 1;

const listening = new Map<number, { transport: Endpoint["transport"]; owner: PortOwner }>();
let lastPort = 1024;

const cross = (arrive: () => void) => void setTimeout(arrive, CROSSING_MS);
const socketError = (code: string) => Object.assign(new Error(code), { code });

/** For the simulator's option `openPort`. */
export const openPipePort: OpenPort = async (transport, _host, port, owner) => {
  const number = port || ++lastPort;
  listening.set(number, { transport, owner });
  return { number, close: async () => void listening.delete(number) };
};

/** For the engine's option `openTransport`. Every host name leads to the same ports. */
export function openPipe({ transport, port }: Endpoint, listener: TransportListener): Transport {
  let unit: ConnectionEvents | undefined;
  let weClosed = false;
  let unitClosed = false;
  const toUs = (arrive: () => void) => cross(() => weClosed || arrive());
  const toUnit = (arrive: (unit: ConnectionEvents) => void) => cross(() => unit && !unitClosed && arrive(unit));

  cross(() => {
    const server = listening.get(port);
    if (weClosed) return;
    if (!server) return toUs(() => listener.ended(socketError("ECONNREFUSED")));
    if (server.transport !== transport || server.owner.refuses(transport)) {
      return toUs(() => listener.ended(socketError("ECONNRESET")));
    }
    toUs(listener.opened);
    unit = server.owner.accept({
      transport,
      send: (message) => toUs(() => listener.received(Buffer.from(message))),
      close() {
        if (!unitClosed) toUs(() => listener.ended());
        unitClosed = true;
      },
    });
  });

  return {
    send: (bytes) => toUnit(({ onMessage }) => onMessage(Buffer.from(bytes))),
    close() {
      weClosed = true;
      toUnit(({ onClose }) => onClose());
    },
    ...(transport === "websocket" && { ping: (onPong) => toUnit(({ onPing }) => onPing(() => toUs(onPong))) }),
  };
}
