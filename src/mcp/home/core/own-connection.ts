// Core has no limit for what lies in a period, and one reply over 64 MiB ends a connection. The entities depend on
// the usual one, so such a command gets a connection of its own.
import { on } from "node:events";
import type { MessageBase } from "home-assistant-js-websocket";
import { timedOut, toCoreError } from "../../../home-assistant/core/errors.ts";
import { openSocket } from "../../../home-assistant/core/socket.ts";
import type { Visit } from "./client.ts";

/** Parsing takes about ten times as much memory. */
const LARGEST_REPLY_BYTES = 4 * 1024 * 1024;

/** The command's result, or the first event of a subscription. Undefined if that is too large. */
export async function askAside<Reply>(visit: Visit, message: MessageBase): Promise<Reply | undefined> {
  const { access, session, context } = visit;
  const timeoutMs = context.remainingMs();
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(timedOut(timeoutMs)), timeoutMs);
  const signal = AbortSignal.any([session.ended, context.signal, late.signal]);
  try {
    signal.throwIfAborted();
    const socket = await openSocket(access, timeoutMs, signal, LARGEST_REPLY_BYTES);
    try {
      socket.send(JSON.stringify({ ...message, id: 1 }));
      for await (const [data] of on(socket, "message", { signal, close: ["close"] })) {
        const { error, result, event } = JSON.parse(data.toString());
        if (error) throw error;
        if (result ?? event) return result ?? event;
      }
      // The Supervisor hangs up on a reply that is too large for it.
      return undefined;
    } finally {
      socket.terminate();
    }
  } catch (error) {
    // That is how `ws` refuses a message over its limit.
    if (error instanceof RangeError) return undefined;
    throw toCoreError(signal.aborted ? signal.reason : error);
  } finally {
    clearTimeout(timer);
  }
}
