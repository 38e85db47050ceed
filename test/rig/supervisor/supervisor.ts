/** A stand-in for the Supervisor, written from its source: the proxy to Core, and the little of its API that we use. */
import { randomBytes } from "node:crypto";
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import { isIPv6 } from "node:net";
import { type Duplex, finished } from "node:stream";
import { buffer } from "node:stream/consumers";
import { WebSocketServer } from "ws";
import type { Core } from "../core/core.ts";
import { isCoreRunning } from "../core/socket.ts";
import { listenOnFreePort, sleep } from "../wait.ts";
import { type Discovery, DiscoveryRelay } from "./discovery.ts";
import { type Command, Faults, type HttpRequest } from "./faults.ts";
import { forwardToCore } from "./rest.ts";
import { proxyWebSocket } from "./websocket.ts";

export type { Command, HttpRequest, ProxiedRequest } from "./faults.ts";

const LOG_LIMIT = 10_000;
const MAX_BYTES_TO_CORE = 4 * 1024 * 1024;
const WEBSOCKET_PATHS = ["/core/websocket", "/core/api/websocket"];
const PROXIED_METHODS = ["GET", "POST", "DELETE"];

export interface SelfInfo {
  hostname: string;
  /** The host port of each container port, or null where it is not published. */
  network: Record<string, number | null> | null;
  [field: string]: unknown;
}

export interface Supervisor {
  readonly url: string;
  readonly token: string;
  readonly faults: Faults;
  /** The latest REST calls and upgrades, including those refused. */
  readonly requests: HttpRequest[];
  /** The latest WebSocket messages from add-ons, apart from the handshake. */
  readonly commands: Command[];
  /** The REST calls and WebSocket messages whose sender still waits for a reply. */
  readonly unanswered: Set<HttpRequest | Command>;
  /** The latest announcements, including those that `relay` dropped. */
  readonly discoveries: Discovery[];
  readonly relay: DiscoveryRelay;
  /** What `GET /addons/self/info` answers. */
  selfInfo: SelfInfo;
  /** The same as `faults.onRequest`. */
  onRequest: Faults["onRequest"];
  /** Cuts every WebSocket without a closing handshake. */
  dropSockets(): void;
  /** As after its own update: for 10 s it drops the add-on's messages, then it closes, and is back some seconds later. */
  restart(lengths?: { deafMs?: number; awayMs?: number }): Promise<void>;
  stop(): Promise<void>;
}

export async function startSupervisor(
  core: Pick<Core, "socketPath" | "version">,
  { host = "127.0.0.1" }: { host?: string } = {},
): Promise<Supervisor> {
  const token = randomBytes(56).toString("hex");
  const faults = new Faults();
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_BYTES_TO_CORE, autoPong: false });
  const server = createServer((request, response) => {
    serve(request, response).catch(() => (response.headersSent ? response.destroy() : refuse(response, 502)));
  }).on("upgrade", (request, socket, head) => void upgrade(request, socket, head));
  const port = await listenOnFreePort(server, host);

  const supervisor: Supervisor = {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    token,
    faults,
    requests: [],
    commands: [],
    unanswered: new Set(),
    discoveries: [],
    relay: new DiscoveryRelay(),
    selfInfo: { slug: "local_avr_bridge", hostname: "local-avr-bridge", network: { "8099/tcp": null } },
    onRequest: (listener) => faults.onRequest(listener),
    dropSockets() {
      for (const socket of sockets.clients) socket.terminate();
    },
    async restart({ deafMs = 10_000, awayMs = 3000 } = {}) {
      Object.assign(faults, { dropsOurs: true, badGateway: true });
      await sleep(deafMs);
      supervisor.dropSockets();
      faults.dropsOurs = false;
      await sleep(awayMs);
      faults.badGateway = false;
    },
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      sockets.close();
      supervisor.dropSockets();
      server.closeAllConnections();
      await closed;
    },
  };

  const isCoreAvailable = async () => !faults.badGateway && (await isCoreRunning(core.socketPath));

  function record(kind: HttpRequest["kind"], { method = "GET", url = "/" }: IncomingMessage, body?: unknown) {
    return append(supervisor.requests, { kind, time: Date.now(), method, path: url, body });
  }

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await buffer(request);
    const call = record("rest", request, parseBody(body));
    supervisor.unanswered.add(call);
    finished(response, () => supervisor.unanswered.delete(call));
    const { method, path } = call;
    if (/^\/core\/api\/hassio[/_]/.test(path)) return refuse(response, 403);
    if (request.headers.authorization?.split(" ").at(-1) !== token) return refuse(response, 401);
    await faults.announce(call);

    if (method === "GET" && path === "/addons/self/info") return reply(response, supervisor.selfInfo);
    if (method === "POST" && path === "/discovery") {
      const discovery = append(supervisor.discoveries, call.body as Discovery);
      return reply(response, { uuid: supervisor.relay.post(discovery, await isCoreAvailable()) });
    }
    if (!path.startsWith("/core/api/")) return refuse(response, 403);
    if (!PROXIED_METHODS.includes(method)) return refuse(response, 405);
    if (!(await isCoreAvailable())) return refuse(response, 502);
    await forwardToCore(
      { socketPath: core.socketPath, method, path: path.slice("/core".length), headers: request.headers, body },
      response,
    );
  }

  async function upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    socket.on("error", () => {});
    if (!WEBSOCKET_PATHS.includes(record("upgrade", request).path)) return refuseUpgrade(socket, 404);
    if (!(await isCoreAvailable())) return refuseUpgrade(socket, 502);
    const onCommand = (command: Command) => supervisor.unanswered.add(append(supervisor.commands, command));
    const onAnswered = (command: Command) => supervisor.unanswered.delete(command);
    sockets.handleUpgrade(request, socket, head, (addOn) =>
      proxyWebSocket(addOn, { core, token, faults, onCommand, onAnswered }),
    );
  }

  return supervisor;
}

/** Forgets the oldest entries, so that a long run does not grow. */
function append<Entry>(log: Entry[], entry: Entry): Entry {
  if (log.push(entry) > LOG_LIMIT) log.shift();
  return entry;
}

function parseBody(body: Buffer): unknown {
  try {
    return JSON.parse(String(body));
  } catch {
    return String(body) || undefined;
  }
}

function reply(response: ServerResponse, data: unknown): void {
  response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify({ result: "ok", data }));
}

function refuse(response: ServerResponse, status: number): void {
  response.writeHead(status, { "content-type": "text/plain" }).end(`${status}: ${STATUS_CODES[status]}`);
}

function refuseUpgrade(socket: Duplex, status: number): void {
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`;
  socket.end(head, () => socket.destroy());
}
