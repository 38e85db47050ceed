import type { TroubleReport, Troubles } from "../support/troubles.ts";
import type { Value } from "./controls/control.ts";
import { type Address, formatAddress } from "./link/address.ts";
import { isForeign, type LinkError } from "./link/problems.ts";
import type { ReceiverStatus } from "./status.ts";

const FAULTS = [
  {
    key: "device.dc_offset",
    name: "direct current at its output",
    cure: "With the amplifier off, disconnect the speakers. If the fault comes back, have it serviced.",
  },
  {
    key: "device.short_circuit",
    name: "a short circuit",
    cure: "With the amplifier off, check that no speaker wires touch each other.",
  },
];

interface Subject {
  status: ReceiverStatus;
  address: Address | undefined;
  control(key: string): unknown;
  value(key: string): Value | undefined;
}

/** Keeps the receiver's part of the list of troubles. */
export class ReceiverTroubles {
  readonly #troubles: Troubles;
  readonly #faults = new Set<string>();
  readonly #hinted = new Set<string>();
  #outage: LinkError | undefined;
  #lastWords = "";

  constructor(troubles: Troubles) {
    this.#troubles = troubles;
  }

  review(receiver: Subject, outage: LinkError | undefined): void {
    const { status, address } = receiver;
    const faults = FAULTS.flatMap((fault) => this.#faultOf(receiver, fault));
    // This runs at every change of a value, and nearly always there is nothing new.
    const words = [status.summary, status.cure, ...faults.map(({ summary }) => summary)].join();
    if (words === this.#lastWords) return;
    this.#lastWords = words;

    this.#troubles.set("amplifier", ...faults);
    if (outage && address) this.#tellOutage(outage, address);
    else this.#tellState(status);
    this.#outage = outage;
  }

  /** An outage is logged when it starts, and again only when its true cause has been found. */
  #tellOutage({ kind, summary, cure, message }: LinkError, address: Address): void {
    const last = this.#outage;
    const isNews = !last || last.isUnexplained || (isForeign(kind) && !isForeign(last.kind));
    const logLine = `No connection to the receiver at ${formatAddress(address)}. ${message} AVR Bridge keeps trying.`;
    if (isNews) this.#troubles.clear("receiver");
    this.#troubles.set("receiver", {
      kind,
      tone: "error",
      summary,
      cure,
      logLine,
      logLevel: isNews ? "warn" : "debug",
    });
  }

  #tellState({ kind, summary, cure }: ReceiverStatus): void {
    if (kind === "connected" || kind === "connecting" || kind === "released") {
      this.#troubles.clear("receiver");
      return;
    }
    // Some units are in such a state at every standby, which must not fill the log.
    const isHint = (kind === "only_zone2_settings" || kind === "unknown_family") && !this.#hinted.has(kind);
    this.#hinted.add(kind);
    this.#troubles.set("receiver", { kind, tone: "warning", summary, cure, logLevel: isHint ? "info" : "debug" });
  }

  /** An amplifier is not asked in standby, where a fault may well have sent it. So only its own "no" ends a fault. */
  #faultOf(receiver: Subject, { key, name, cure }: (typeof FAULTS)[number]): TroubleReport[] {
    const value = receiver.value(key);
    if (value === true) this.#faults.add(key);
    if (!this.#faults.has(key)) return [];
    if (value === false || !receiver.control(key)) {
      this.#faults.delete(key);
      return [];
    }
    const summary = value ? `The amplifier reports ${name}.` : `The amplifier reported ${name} when it was last on.`;
    return [{ kind: key, tone: "error", summary, cure }];
  }
}
