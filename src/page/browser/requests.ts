import type { Outcome, Update } from "../server/api.ts";

const READ_MS = 15_000;
/** A receiver that is waking is waited for 30 s. */
const COMMAND_MS = 45_000;

/** AVR Bridge itself, or ingress, no longer lets this visitor in. The message is AVR Bridge's reason, or empty. */
export class AccessDenied extends Error {}

/** Every path is relative, since ingress serves the page under a prefix. */
export async function get<Reply>(path: string, timeoutMs = READ_MS): Promise<Reply> {
  const response = await fetch(`api/${path}`, { signal: AbortSignal.timeout(timeoutMs) });
  if (response.ok) return await response.json();
  const reason = await reasonIn(response);
  // AVR Bridge's own 503 says that no token is accepted. One without a reason is a proxy's, and says that it is away.
  if ([401, 403, 429].includes(response.status) || (response.status === 503 && reason)) throw new AccessDenied(reason);
  throw new Error(`HTTP status ${response.status}`);
}

/** Undefined for a refusal that is not AVR Bridge's own. */
async function reasonIn(refusal: Response): Promise<string | undefined> {
  const body = await refusal.json().catch(() => undefined);
  return typeof body?.error === "string" ? body.error : undefined;
}

/** Never rejects: whatever goes wrong is an outcome that a person can read. */
export async function post(path: string, body: object): Promise<Outcome & Partial<Update>> {
  try {
    const response = await fetch(`api/${path}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(COMMAND_MS),
    });
    const reply = await response.json();
    return response.ok ? reply : { outcome: "failed", message: String(reply.error) };
  } catch {
    return { outcome: "failed", message: "AVR Bridge did not answer, so the change may or may not have been made." };
  }
}
