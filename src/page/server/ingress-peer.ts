import { lookup } from "node:dns/promises";
import { BlockList, isIPv6 } from "node:net";

const FRESH_MS = 10_000;

/** A BlockList also knows an IPv4 address in the mapped form that an IPv6 listener reports. */
export function isListed(list: BlockList, address: string | undefined): boolean {
  return address !== undefined && list.check(address, isIPv6(address) ? "ipv6" : "ipv4");
}

/** Where ingress requests come from: the addresses of the Supervisor's host, looked up when someone knocks. */
export class IngressPeer {
  readonly #hostname: string;
  #addresses = new BlockList();
  #lookingUp: Promise<void> | undefined;
  #lookedUpAt = Number.NEGATIVE_INFINITY;

  constructor(supervisorUrl: string) {
    this.#hostname = new URL(supervisorUrl).hostname.replace(/^\[|]$/g, "");
  }

  async is(address: string | undefined): Promise<boolean> {
    if (performance.now() - this.#lookedUpAt > FRESH_MS) {
      this.#lookedUpAt = performance.now();
      this.#lookingUp = this.#lookUp();
    }
    // The known peer does not wait for a slow name server.
    if (!isListed(this.#addresses, address)) await this.#lookingUp;
    return isListed(this.#addresses, address);
  }

  /** A failure leaves what was known. */
  async #lookUp(): Promise<void> {
    const found = await lookup(this.#hostname, { all: true }).catch(() => undefined);
    if (!found) return;
    this.#addresses = new BlockList();
    for (const { address, family } of found) this.#addresses.addAddress(address, family === 6 ? "ipv6" : "ipv4");
  }
}
