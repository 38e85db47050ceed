import { messageOf } from "../../support/errors.ts";

/** The error codes which mean that we did not get through to Core, rather than that Core refused a request. */
const UNREACHABLE = ["disconnected", "timeout", "unreachable", "starting", "auth_invalid"];

export class CoreError extends Error {
  /** A code of ours (such as those in `UNREACHABLE`), one of Core's (`not_found`), or an HTTP status (`http_404`). */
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

/** Makes a CoreError of any failure. The client library rejects with bare numbers and plain objects, not errors. */
export function toCoreError(reason: unknown): CoreError {
  if (reason instanceof CoreError) return reason;
  if (reason instanceof Error)
    return new CoreError("unreachable", `Home Assistant cannot be reached (${messageOf(reason)}).`);
  const { code, message }: { code?: unknown; message?: unknown } = typeof reason === "object" && reason ? reason : {};
  return typeof code === "string" ? new CoreError(code, String(message)) : disconnected();
}
