import { get } from "node:http";
import { json } from "node:stream/consumers";

/** Asks over the Unix socket, as the Supervisor does before each request that it forwards. */
export function isCoreRunning(socketPath: string): Promise<boolean> {
  return new Promise((resolve) => {
    get({ socketPath, path: "/api/core/state", agent: false, signal: AbortSignal.timeout(10_000) }, (response) => {
      json(response).then(
        (body) => resolve((body as { state?: string }).state === "RUNNING"),
        () => resolve(false),
      );
    }).on("error", () => resolve(false));
  });
}
