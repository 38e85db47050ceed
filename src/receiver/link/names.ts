import type { LookupAddress } from "node:dns";
import { pause } from "../../support/alarm.ts";
import { lookUp } from "../../support/look-up.ts";
import { LinkError } from "./problems.ts";

/** An add-on's resolver gives a name server 10 s. */
const LOOK_UP_MS = 15_000;

export interface NameOptions {
  /** How long a name may take, apart from the wait for the socket. */
  lookUpMs?: number;
}

/** Looks up a host name. Every failure, a timeout too, is reported as an unknown name. */
export async function addressesOf(
  hostname: string,
  signal: AbortSignal,
  { lookUpMs = LOOK_UP_MS }: NameOptions = {},
): Promise<LookupAddress[]> {
  const wait = new AbortController();
  const ended = AbortSignal.any([signal, wait.signal]);
  try {
    const addresses = await Promise.race([lookUp(hostname, ended), pause(lookUpMs, ended)]);
    if (addresses) return addresses;
  } catch (cause) {
    throw new LinkError("unknown_host", { cause });
  } finally {
    wait.abort();
  }
  throw new LinkError("unknown_host");
}
