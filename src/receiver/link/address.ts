import { isIP, isIPv6 } from "node:net";

export interface Address {
  /** A name or an address; IPv6 without brackets. */
  readonly hostname: string;
  readonly port?: number;
}

const HOSTNAME = /^(?=.{1,253}$)[a-z0-9_]([a-z0-9_-]*[a-z0-9_])?(\.[a-z0-9_]([a-z0-9_-]*[a-z0-9_])?)*\.?$/;
const EXAMPLES = "such as 192.168.1.20, avr.local or 192.168.1.20:50001";

/** Understands an address as people paste it: with spaces around it, or as the URL of a socket or a web page. */
export function parseAddress(text: string): Address {
  const [, scheme, authority = ""] = /^(?:(wss?|https?|tcp):\/\/)?([^/?#]*)/i.exec(text.trim()) ?? [];
  if (isIPv6(authority)) return { hostname: authority };

  const [, bracketed, bare, portText] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(authority) ?? [];
  const hostname = bracketed ?? bare?.toLowerCase() ?? "";
  if (!(bracketed ? isIPv6(hostname) : isHostname(hostname))) {
    // The text is not repeated: a pasted URL may hold a password.
    throw new Error(`must be the receiver's name or address with an optional port, ${EXAMPLES}`);
  }
  if (portText === undefined) return { hostname };

  const port = Number(portText);
  if (port < 1 || port > 65535) throw new Error(`has the port ${portText}, but a port is from 1 to 65535`);
  const isWebPage = scheme?.toLowerCase().startsWith("http") && [80, 443, 8080].includes(port);
  return isWebPage ? { hostname } : { hostname, port };
}

function isHostname(text: string): boolean {
  return /^[\d.]+$/.test(text) ? isIP(text) === 4 : HOSTNAME.test(text);
}

export function formatAddress({ hostname, port }: Address): string {
  if (port === undefined) return hostname;
  return isIPv6(hostname) ? `[${hostname}]:${port}` : `${hostname}:${port}`;
}
