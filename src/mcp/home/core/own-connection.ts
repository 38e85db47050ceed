// Core drops a connection at one reply over 64 MiB, or with 4,096 replies waiting. A period, a template or a trigger
// can cause either, and the entities depend on the usual connection, so these get one of their own.
import { on } from "node:events";
import type { MessageBase } from "home-assistant-js-websocket";
import { CoreError, timedOut, toCoreError } from "../../../home-assistant/core/errors.ts";
import { sendable } from "../../../home-assistant/core/sendable.ts";
import { openSocket } from "../../../home-assistant/core/socket.ts";
import { ToolError } from "../../frame/tool.ts";
import { CoreClient } from "./client.ts";

/** Parsing takes about ten times as much memory. */
const LARGEST_REPLY_BYTES = 4 * 1024 * 1024;

/** The command's result, or the first event of a subscription. Undefined if that is too large. */
export async function queryOnOwnConnection<Reply>(core: CoreClient, message: MessageBase): Promise<Reply | undefined> {
  const { access, session, context } = core;
  const timeoutMs = context.remainingMs();
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(timedOut(timeoutMs)), timeoutMs);
  const signal = AbortSignal.any([session.ended, context.signal, late.signal]);
  try {
    signal.throwIfAborted();
    const socket = await openSocket(access, timeoutMs, signal, LARGEST_REPLY_BYTES);
    try {
      socket.send(JSON.stringify(sendable({ ...message, id: 1 })));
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

/** Does `work` on a connection of its own. Closing that ends whatever Core still does for it. */
export async function withOwnConnection<Result>(core: CoreClient, work: (own: CoreClient) => Promise<Result>) {
  const session = await core.session.openAnother(core.context.signal);
  try {
    return await work(new CoreClient(core.access, session, core.context));
  } catch (error) {
    if (!(error instanceof CoreError) || error.code !== "disconnected") throw error;
    // This throws if Core is gone altogether.
    await core.send({ type: "ping" });
    throw new ToolError(
      "Home Assistant gave up on this, since it caused too many warnings or events at once. " +
        "Use no undefined variable in a loop, and fewer triggers.",
    );
  } finally {
    // The ping lets what was sent last arrive.
    const close = () => session.close();
    void session.send({ type: "ping" }).then(close, close);
  }
}
