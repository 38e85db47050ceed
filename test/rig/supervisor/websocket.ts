import { WebSocket } from "ws";
import type { Command, Faults } from "./faults.ts";

const AUTH_TIMEOUT_MS = 10_000;
const HEARTBEAT_MS = 30_000;
const MAX_BYTES_FROM_CORE = 64 * 1024 * 1024;
const RESERVED_COMMANDS = /^(supervisor|hassio)\//;

export interface WebSocketProxy {
  core: { socketPath: string; version: string };
  token: string;
  faults: Faults;
  onCommand(command: Command): void;
  /** Also called for a command whose socket has closed, since nobody waits for it then. */
  onAnswered(command: Command): void;
}

/** Serves one add-on's socket. The Supervisor does the handshake itself, and only then turns to Core. */
export function proxyWebSocket(addOn: WebSocket, proxy: WebSocketProxy): void {
  const { core, token, faults } = proxy;
  const authDeadline = setTimeout(() => faults.silentAuth || addOn.close(), AUTH_TIMEOUT_MS);
  addOn.on("close", () => clearTimeout(authDeadline)).on("error", () => {});

  send(addOn, { type: "auth_required", ha_version: core.version });
  addOn.once("message", (data) => {
    clearTimeout(authDeadline);
    if (faults.silentAuth) return;
    if (faults.authInvalid || parse(String(data))?.access_token !== token) {
      send(addOn, { type: "auth_invalid", message: "Invalid access" });
      addOn.close();
      return;
    }
    send(addOn, { type: "auth_ok", ha_version: core.version });
    if (faults.closeAfterAuth) addOn.close();
    else relay(addOn, proxy);
  });
}

function relay(addOn: WebSocket, { core, faults, onCommand, onAnswered }: WebSocketProxy): void {
  const upstream = new WebSocket(`ws+unix:${core.socketPath}:/api/websocket`, {
    maxPayload: MAX_BYTES_FROM_CORE,
    perMessageDeflate: false,
  });
  upstream.on("error", () => {}).on("close", () => faults.blackhole || addOn.close());
  addOn.on("close", () => upstream.close());
  keepAlive(addOn, upstream, faults);

  const awaited = new Map<Command["id"], Command>();
  addOn.on("close", () => awaited.forEach(onAnswered));

  // Commands wait for Core's greeting, its own auth_ok, and then for each other: Core insists on rising ids.
  let queue = new Promise<void>((resolve) => {
    upstream.once("message", () => {
      upstream.on("message", (data) => faults.blackhole || tell(String(data)));
      resolve();
    });
  });
  addOn.on("message", (data) => {
    const text = String(data);
    const command = parse(text);
    if (command) {
      awaited.set(command.id, command);
      onCommand(command);
    }
    if (!faults.blackhole && !faults.dropsOurs) queue = queue.then(() => forward(text, command));
  });

  async function forward(text: string, command: Command | undefined): Promise<void> {
    if (command) await faults.announce({ kind: "command", time: Date.now(), message: command });
    if (faults.blackhole || addOn.readyState !== WebSocket.OPEN) return;
    const error = command && refusal(command, faults);
    if (error) tell(JSON.stringify({ id: command.id, type: "result", success: false, error }));
    else upstream.send(text);
  }

  function tell(text: string): void {
    addOn.send(text);
    // Core may send several messages at once, as a list.
    for (const { id, type } of [JSON.parse(text) as Command | Command[]].flat()) {
      const command = type !== "event" && awaited.get(id);
      if (!command) continue;
      awaited.delete(id);
      onAnswered(command);
    }
  }
}

function refusal({ type }: Command, faults: Faults): { code: string; message: string } | undefined {
  if (RESERVED_COMMANDS.test(type)) return { code: "unauthorized", message: "Unauthorized" };
  if (!faults.refuseCommands.includes(type)) return undefined;
  const code = faults.refusalCode;
  return { code, message: code === "unknown_command" ? "Unknown command." : `Refused with ${code}.` };
}

/** Pings as the Supervisor does, and drops an add-on that does not answer. */
function keepAlive(addOn: WebSocket, upstream: WebSocket, faults: Faults): void {
  let awaitingPong = false;
  const heartbeat = setInterval(() => {
    if (faults.blackhole) return;
    if (awaitingPong || upstream.readyState === WebSocket.CLOSED) return addOn.terminate();
    awaitingPong = true;
    addOn.ping();
  }, HEARTBEAT_MS);
  addOn.on("pong", () => {
    awaitingPong = false;
  });
  addOn.on("ping", (data) => faults.blackhole || addOn.pong(data));
  addOn.on("close", () => clearInterval(heartbeat));
}

function send(socket: WebSocket, message: object): void {
  socket.send(JSON.stringify(message));
}

function parse(text: string): Command | undefined {
  try {
    const message: Command | null = JSON.parse(text);
    return typeof message?.type === "string" ? message : undefined;
  } catch {
    return undefined;
  }
}
