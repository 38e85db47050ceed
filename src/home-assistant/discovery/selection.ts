import * as z from "zod";
import { type Address, formatAddress, parseAddress, type Receiver } from "../../receiver/receiver.ts";
import type { Memory, Store } from "../../support/store.ts";

const selectionSchema = z.object({
  origin: z.enum(["discovered", "chosen", "typed", "none"]).default("none"),
  /** The receiver's UPnP id, by which it is followed to a new address. Missing if the user typed the address. */
  udn: z.string().optional(),
  /** Missing while another device has the receiver's last address. */
  address: z.string().refine(isAddress).optional(),
});

type Remembered = z.infer<typeof selectionSchema>;
export type Origin = Remembered["origin"];

/** Which receiver is in use, and where. It lasts across restarts. */
export class Selection {
  readonly #receiver: Receiver;
  readonly #memory: Memory<Remembered>;

  constructor(receiver: Receiver, store: Store) {
    this.#receiver = receiver;
    this.#memory = store.section("discovery", selectionSchema);
  }

  get origin(): Origin {
    return this.#memory.value.origin;
  }

  get udn(): string | undefined {
    return this.#memory.value.udn;
  }

  isAt(address: Address): boolean {
    return this.#memory.value.address === formatAddress(address);
  }

  resume(): void {
    const { address } = this.#memory.value;
    if (address) this.#receiver.moveTo(parseAddress(address), { anotherUnit: false });
  }

  use(origin: Origin, udn: string | undefined, address: Address, { anotherUnit }: { anotherUnit: boolean }): void {
    this.#memory.update({ origin, udn });
    if (anotherUnit || !this.isAt(address)) this.moveTo(address, anotherUnit);
  }

  moveTo(address: Address | undefined, anotherUnit = false): void {
    this.#memory.update({ address: address && formatAddress(address) });
    this.#receiver.moveTo(address, { anotherUnit });
  }
}

function isAddress(text: string): boolean {
  try {
    return Boolean(parseAddress(text));
  } catch {
    return false;
  }
}
