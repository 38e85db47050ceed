import { isIPv6 } from "node:net";
import type { Announcement, SsdpEvent } from "./announcements.ts";

const MOST_ADDRESSES = 128;
const MOST_CANDIDATES = 16;

type Device = Pick<Announcement, "udn" | "name" | "maker" | "model" | "heardAt"> & { isReceiver: boolean };

export interface Candidate extends Pick<Announcement, "udn" | "name" | "maker" | "model"> {
  /**
   * The device's addresses, the likeliest first. There can be several, since a device may have two network interfaces,
   * and Core remembers an old address for a while.
   */
  hostnames: [string, ...string[]];
}

/**
 * Remembers which media renderer was last heard at which address. Other makers' devices are kept too, so that we notice
 * when one of them has taken over the receiver's address.
 */
export class DeviceCache {
  readonly #byHostname = new Map<string, Device>();

  get candidates(): Candidate[] {
    const likeliestFirst = [...this.#byHostname].sort(
      ([a, first], [b, second]) => Number(isIPv6(a)) - Number(isIPv6(b)) || second.heardAt - first.heardAt,
    );
    const byUdn = new Map<string, Candidate>();
    for (const [hostname, { udn, name, maker, model, isReceiver }] of likeliestFirst) {
      if (byUdn.has(udn)) byUdn.get(udn)?.hostnames.push(hostname);
      else if (isReceiver) byUdn.set(udn, { udn, name, maker, model, hostnames: [hostname] });
    }
    return [...byUdn.values()].slice(0, MOST_CANDIDATES).sort((a, b) => a.udn.localeCompare(b.udn));
  }

  candidate(udn: string): Candidate | undefined {
    return this.candidates.find((candidate) => candidate.udn === udn);
  }

  udnAt(hostname: string | undefined): string | undefined {
    return hostname === undefined ? undefined : this.#byHostname.get(hostname)?.udn || undefined;
  }

  /**
   * Marks an address as empty until a newer announcement comes from it. Deleting it would not do: Core goes on listing
   * an address that a device has left, which would bring it back.
   */
  vacate(hostname: string): void {
    const heardAt = (this.#byHostname.get(hostname)?.heardAt ?? 0) + 1;
    this.#byHostname.set(hostname, { udn: "", name: "", maker: "", model: "", isReceiver: false, heardAt });
  }

  clear(): void {
    this.#byHostname.clear();
  }

  /**
   * Takes in an event, and returns whether the device at any address has changed. `rememberedUdn` is the receiver in
   * use, which counts as a receiver whatever its description says.
   */
  update({ announced, leftHostnames }: SsdpEvent, rememberedUdn?: string): boolean {
    const owners = () => [...this.#byHostname].map(([hostname, { udn, isReceiver }]) => [hostname, udn, isReceiver]);
    const before = owners().join();
    for (const hostname of leftHostnames) this.#byHostname.delete(hostname);
    for (const announcement of announced) this.#add(announcement, rememberedUdn);
    return owners().join() !== before;
  }

  #add(announcement: Announcement, rememberedUdn: string | undefined): void {
    const { udn, describedUdn, hostname, otherHostnames, heardAt } = announcement;
    const isReceiver = (some: string) => some === rememberedUdn || this.candidate(some) !== undefined;
    if (!announcement.isRenderer && !isReceiver(udn)) return;

    const isBorrowed = describedUdn !== udn && isReceiver(describedUdn);
    const [described, earlier] = [isBorrowed ? undefined : announcement, this.candidate(udn)];
    const device = {
      udn,
      heardAt,
      name: described?.name || earlier?.name || "",
      maker: described?.maker || earlier?.maker || "",
      model: described?.model || earlier?.model || "",
      isReceiver: isReceiver(udn) || described?.isKnownMaker === true,
    };
    if (heardAt >= (this.#byHostname.get(hostname)?.heardAt ?? 0)) this.#byHostname.set(hostname, device);
    for (const old of earlier?.hostnames ?? []) {
      if (old !== hostname && !otherHostnames.includes(old)) this.#byHostname.delete(old);
    }
    for (const other of otherHostnames) {
      if (!this.#byHostname.has(other)) this.#byHostname.set(other, { ...device, heardAt: -1 });
    }
    this.#trim();
  }

  /** Limits the cache's size. Other makers' devices are dropped first, so that they cannot crowd a receiver out. */
  #trim(): void {
    const expendable = [...this.#byHostname].sort(
      ([, a], [, b]) => Number(a.isReceiver) - Number(b.isReceiver) || a.heardAt - b.heardAt,
    );
    for (const [hostname] of expendable.slice(0, -MOST_ADDRESSES)) this.#byHostname.delete(hostname);
  }
}
