import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";

export interface WaitOptions {
  timeoutMs?: number;
  /** Completes "Timed out waiting for …". A function is called at the deadline, so it can tell what was last seen. */
  what?: string | (() => string);
  intervalMs?: number;
}

type Truthy<T> = Exclude<T, false | 0 | "" | null | undefined>;

/** On the global timer, so that it follows a virtual clock too. */
export const sleep = (ms: number) => new Promise<void>((resolve) => setTimeout(resolve, ms));

/** Polls until the condition gives something truthy, and returns that. A condition that throws ends the wait. */
export async function waitFor<T>(
  condition: () => T | Promise<T>,
  { timeoutMs = 10_000, what = String(condition), intervalMs = 25 }: WaitOptions = {},
): Promise<Truthy<T>> {
  let abandoned = false;
  const poll = async () => {
    let value = await condition();
    while (!value && !abandoned) {
      await sleep(intervalMs);
      value = await condition();
    }
    return value as Truthy<T>;
  };
  try {
    return await withDeadline(poll(), { timeoutMs, what });
  } finally {
    abandoned = true;
  }
}

export async function withDeadline<T>(
  promise: Promise<T>,
  { timeoutMs, what }: Required<Omit<WaitOptions, "intervalMs">>,
): Promise<T> {
  // Made here, not in the timer, so that the stack leads to whoever was waiting.
  const error = new Error();
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      error.message = `Timed out after ${timeoutMs} ms waiting for ${typeof what === "string" ? what : what()}`;
      reject(error);
    }, timeoutMs);
  });
  try {
    return await Promise.race([promise, deadline]);
  } finally {
    clearTimeout(timer);
  }
}

/** Lets the system choose the port, and returns it. */
export async function listenOnFreePort(server: Server, host = "127.0.0.1"): Promise<number> {
  await once(server.listen(0, host), "listening");
  return (server.address() as AddressInfo).port;
}

export async function freePort(): Promise<number> {
  const server = createServer();
  const port = await listenOnFreePort(server);
  await once(server.close(), "close");
  return port;
}
