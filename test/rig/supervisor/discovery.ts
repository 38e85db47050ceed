import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";

export interface Discovery {
  service: string;
  config: Record<string, unknown>;
}

type Message = Discovery & { uuid: string };

/** What the Supervisor keeps of an add-on's announcements, across reboots, and when it passes them on. */
export class DiscoveryRelay {
  /** The stand-in has no container to watch, so a test sets this. Until its first health check, one is in "startup". */
  addOnState: "stopped" | "startup" | "started" = "started";
  /** What Core has been told, for a test to hand to it. */
  readonly toldToCore: Message[] = [];
  readonly #stored = new Map<string, Message>();

  /** Gives the uuid. A message equal to the stored one is dropped, and a Core that is away misses its turn. */
  post({ service, config }: Discovery, isCoreRunning: boolean): string {
    const stored = this.#stored.get(service);
    const message = { service, config, uuid: stored?.uuid ?? randomBytes(16).toString("hex") };
    if (isCoreRunning && !isDeepStrictEqual(message, stored)) this.toldToCore.push(message);
    this.#stored.set(service, message);
    return message.uuid;
  }

  /** A new Core knows nothing, and is told only of add-ons that are started. */
  coreStarts(): void {
    this.toldToCore.length = 0;
    if (this.addOnState === "started") this.toldToCore.push(...this.#stored.values());
  }
}
