import type { HaWebSocket } from "home-assistant-js-websocket";
import { WebSocket } from "ws";
import { coreApiUrl, type HomeAssistantAccess } from "./access.ts";
import { CoreError, disconnected, timedOut, toCoreError } from "./errors.ts";

/** The largest message that we accept, which is the largest that the Supervisor's proxy lets through. */
const LARGEST_MESSAGE = 64 * 1024 * 1024;

/**
 * A WebSocket that closes when one of its listeners throws. The client library's listeners throw on a message that is
 * not JSON, which would otherwise be an uncaught exception.
 */
export class CoreSocket extends WebSocket {
  haVersion = "";

  override emit(event: string | symbol, ...args: unknown[]): boolean {
    try {
      return super.emit(event, ...args);
    } catch {
      this.terminate();
      return true;
    }
  }

  /** The library is typed for the browser's WebSocket, and uses only what `ws` has too. */
  get forLibrary(): HaWebSocket {
    return this as unknown as HaWebSocket;
  }
}

/** Opens a socket and logs in. The client library's own function for this has no deadline for the login. */
export function openSocket(
  access: HomeAssistantAccess,
  timeoutMs: number,
  signal: AbortSignal,
  maxPayload = LARGEST_MESSAGE,
): Promise<CoreSocket> {
  const url = coreApiUrl(access, "websocket").replace(/^http/, "ws");
  const socket = new CoreSocket(url, { maxPayload, perMessageDeflate: false });

  return new Promise((resolve, reject) => {
    const settle = (error?: CoreError) => {
      clearTimeout(deadline);
      signal.removeEventListener("abort", onGone);
      socket.off("message", onMessage).off("close", onGone);
      if (!error) return resolve(socket);
      socket.terminate();
      reject(error);
    };
    const onGone = () => settle(disconnected());
    const onMessage = (data: Buffer) => {
      const { type, ha_version }: { type?: string; ha_version?: string } = JSON.parse(data.toString());
      socket.haVersion = ha_version ?? "";
      if (type === "auth_required") socket.send(JSON.stringify({ type: "auth", access_token: access.token }));
      else settle(type === "auth_ok" ? undefined : tokenRefused(access));
    };
    const deadline = setTimeout(() => settle(timedOut(timeoutMs)), timeoutMs);
    signal.addEventListener("abort", onGone);
    // The error listener stays for good: without one, an error after the login would end the process.
    socket.on("message", onMessage).on("close", onGone);
    socket.on("error", (error) => settle(/response: (400|502)/.test(error.message) ? starting() : toCoreError(error)));
  });
}

export const starting = () => new CoreError("starting", "Home Assistant is starting or stopped.");

function tokenRefused({ kind }: HomeAssistantAccess): CoreError {
  const cure =
    kind === "supervisor"
      ? "If that lasts, restart the add-on."
      : "Set HA_ACCESS_TOKEN to a long-lived access token of an administrator.";
  return new CoreError("auth_invalid", `Home Assistant refused our token. ${cure}`);
}
