import { messageOf } from "../../support/errors.ts";

/** Trouble with the way to Core, as against an answer from it. */
const UNREACHABLE = ["disconnected", "timeout", "unreachable", "starting", "auth_invalid"];

export class CoreError extends Error {
  /** One of ours above, Core's own (`not_found`), or an HTTP status (`http_404`). */
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }

  get isAnswer(): boolean {
    return !UNREACHABLE.includes(this.code);
  }
}

export const disconnected = () => new CoreError("disconnected", "The connection to Home Assistant was lost.");

export const timedOut = (ms: number) => new CoreError("timeout", `Home Assistant did not answer in ${ms / 1000} s.`);

/** The client library rejects with bare numbers and plain objects. */
export function toCoreError(reason: unknown): CoreError {
  if (reason instanceof CoreError) return reason;
  if (reason instanceof Error)
    return new CoreError("unreachable", `Home Assistant cannot be reached (${messageOf(reason)}).`);
  const { code, message }: { code?: unknown; message?: unknown } = typeof reason === "object" && reason ? reason : {};
  return typeof code === "string" ? new CoreError(code, String(message)) : disconnected();
}
