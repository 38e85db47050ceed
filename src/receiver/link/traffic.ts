import { hex, type Reply, type Request } from "../../protocol/commands.ts";
import type { LinkError } from "./problems.ts";
import type { TransportKind } from "./transport.ts";

// What a link tells those who only watch it.

export interface Traffic {
  transport: TransportKind;
  direction: "sent" | "received";
  frame: Request | Reply;
  bytes: Uint8Array;
  roundTripMs?: number | undefined;
  unasked?: boolean;
}

export interface LinkEnd {
  transport: TransportKind;
  /** Undefined when we closed it for reasons of our own. */
  problem: LinkError | undefined;
  /** Since the last frame, if there was one. */
  idleMs: number | undefined;
}

export function traceLine({ direction, bytes }: Traffic): string {
  return `${direction === "sent" ? "TX" : "RX"}: ${hex(bytes)}`;
}
