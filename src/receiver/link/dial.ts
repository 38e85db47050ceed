import { Command, IDENTIFY, type Reply, read, Status } from "../../protocol/commands.ts";
import { decodeIdentity, type Identity } from "../../protocol/families.ts";
import type { ForeignSeries } from "../../protocol/foreign.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import type { Address } from "./address.ts";
import { Link, type LinkOptions } from "./link.ts";
import { isForeign, LinkError, onlyLinkError } from "./problems.ts";
import { DEFAULT_PORTS, type Endpoint, type TransportKind } from "./transport.ts";

export const READ_MAIN_POWER = read("main", Command.power);
export const OTHER_PORT = { websocket: "tcp", tcp: "websocket" } as const;

export interface DialOptions extends LinkOptions {
  transport: TransportKind | "auto";
  ports?: Record<TransportKind, number> | undefined;
}

/** Gives a link on which the receiver has answered, or throws a LinkError. An open socket alone proves nothing. */
export function dial(address: Address, options: DialOptions, first: TransportKind = "websocket"): Promise<Link> {
  const { transport, ports = DEFAULT_PORTS } = options;
  const at = (kind: TransportKind) => endpointOf(address, kind, options);

  if (searches(address, options)) return search(at(first), at(OTHER_PORT[first]), options);
  const byPort = address.port === ports.tcp ? "tcp" : "websocket";
  return greet(at(transport === "auto" ? byPort : transport), options);
}

export function endpointOf({ hostname, port }: Address, transport: TransportKind, options: DialOptions): Endpoint {
  return { transport, hostname, port: port ?? (options.ports ?? DEFAULT_PORTS)[transport] };
}

export interface Finding {
  /** Set if a receiver answers. It is empty for one that does not say what it is. */
  identity?: Identity;
  /** Set if something answers in another protocol. */
  foreign?: ForeignSeries;
  /** Otherwise why nothing answered, with the cure. */
  problem?: string;
}

export async function probe(address: Address, options: DialOptions): Promise<Finding> {
  const link = await dial(address, options).catch((error: unknown) => error);
  if (link instanceof LinkError) return isForeign(link.kind) ? { foreign: link.kind } : { problem: link.message };
  if (!(link instanceof Link)) return {};
  const reply = await link.request(IDENTIFY, { brief: true });
  link.close();
  return { identity: decodeIdentity(reply?.data ?? []) };
}

export function searches({ port }: Address, { transport }: DialOptions): boolean {
  return transport === "auto" && port === undefined;
}

/** One socket at a time, since a receiver serves about two clients in all. */
async function search(preferred: Endpoint, other: Endpoint, options: LinkOptions): Promise<Link> {
  const first = await greet(preferred, options).catch(onlyLinkError);
  if (!(first instanceof Link)) {
    if (first.kind === "unknown_host") throw first;
    return greet(other, options).catch((error: unknown) => {
      throw moreTelling(first, onlyLinkError(error));
    });
  }
  if (await answersCommands(first)) return first;
  first.close();

  // Where neither answers more, the WebSocket is the one that is known to take a write of the Zone 2 settings.
  const second = await greet(other, options).catch(onlyLinkError);
  if (second instanceof LinkError) return greet(preferred, options);
  if (other.transport === "websocket" || (await answersCommands(second))) return second;
  second.close();
  return greet(preferred, options);
}

export async function greet(endpoint: Endpoint, options: LinkOptions): Promise<Link> {
  // The Zone 2 settings are all that the WebSocket is known to answer.
  const [likely, other] =
    endpoint.transport === "tcp" ? [READ_MAIN_POWER, READ_ZONE2_SETTINGS] : [READ_ZONE2_SETTINGS, READ_MAIN_POWER];
  const link = new Link(endpoint, options);
  for (const [attempt, request] of [likely, other, likely].entries()) {
    await link.request(request, { brief: attempt > 0 });
    if (link.heardAt !== undefined && !link.ended.aborted) return link;
  }
  link.close(link.problem);
  throw link.problem;
}

async function answersCommands(link: Link): Promise<boolean> {
  const ask = () => link.request(READ_MAIN_POWER, { brief: true });
  return isAnswer((await ask()) ?? (await ask()));
}

/** Whether the reply shows that the port knows the command. A "busy" does. */
export function isAnswer(reply: Reply | undefined): boolean {
  return reply?.status === Status.ok || reply?.status === Status.busy;
}

/** Which port's failure to report. Older models always refuse the WebSocket, so a refusal tells the least. */
function moreTelling(first: LinkError, second: LinkError): LinkError {
  return second.kind === "refused" || isForeign(first.kind) ? first : second;
}
