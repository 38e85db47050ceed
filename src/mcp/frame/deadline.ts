import { type CallContext, ToolError } from "./tool.ts";

/** Home Assistant's client gives up after 30 s, and every call is to end within 25. */
export const CALL_MS = 24_500;

/** How long before the deadline a tool is told that its time is over, so that it can still say how far it got. */
const LAST_WORDS_MS = 500;

/** Ends at the deadline or when the client gives up, even if `work` takes no notice of its signal. */
export async function withinDeadline<Result>(
  work: (context: CallContext) => Promise<Result>,
  client: AbortSignal,
  callMs = CALL_MS,
): Promise<Result> {
  const endsAt = performance.now() + callMs - LAST_WORDS_MS;
  const call = new AbortController();
  const ended = new Promise<never>((_, reject) => {
    call.signal.addEventListener("abort", () => reject(call.signal.reason));
  });
  const late = `There was no result within ${Math.ceil(callMs / 1000)} s. A change may still happen, so check before repeating it.`;
  const timer = setTimeout(() => call.abort(new ToolError(late)), callMs);
  const cancel = () => call.abort(new ToolError("The call was cancelled."));
  client.addEventListener("abort", cancel);
  try {
    if (client.aborted) throw new ToolError("The call was cancelled.");
    const remainingMs = () => Math.max(0, Math.floor(endsAt - performance.now()));
    return await Promise.race([ended, work({ signal: call.signal, remainingMs })]);
  } finally {
    clearTimeout(timer);
    client.removeEventListener("abort", cancel);
  }
}
