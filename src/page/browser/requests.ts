import type { Outcome, Update } from "../server/api.ts";

const READ_MS = 15_000;
/** A receiver that is waking is waited for 30 s. */
const COMMAND_MS = 45_000;

/** AVR Bridge itself, or ingress, no longer lets this visitor in. */
export class AccessDenied extends Error {}

/** Every path is relative, since ingress serves the page under a prefix. */
export async function get<Reply>(path: string, timeoutMs = READ_MS): Promise<Reply> {
  const response = await fetch(`api/${path}`, { signal: AbortSignal.timeout(timeoutMs) });
  if ([401, 403, 429].includes(response.status)) throw new AccessDenied();
  if (!response.ok) throw new Error(`HTTP status ${response.status}`);
  return await response.json();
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
