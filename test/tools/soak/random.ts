import { createHash } from "node:crypto";

/** The same seed gives the same draws. */
export class Random {
  readonly #seed: string;
  #draws = 0;

  constructor(seed: string) {
    this.#seed = seed;
  }

  /** Both ends are included. */
  between(min: number, max: number): number {
    const bits = createHash("sha256")
      .update(`${this.#seed} ${this.#draws++}`)
      .digest()
      .readUInt32BE();
    return min + (bits % (max - min + 1));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)] as Item;
  }

  oneIn(count: number): boolean {
    return this.between(1, count) === 1;
  }
}
