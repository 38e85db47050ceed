import { idOf, type Request } from "../../protocol/commands.ts";
import type { Timing } from "./timing.ts";

const LOSSES_THAT_PROVE_IT = 3;

/**
 * The gap between requests. Some units lose every request that comes soon after the last, and get a wide gap. Such a
 * unit is told by this: it answers no hurried request, but it answers the same ones after a pause.
 */
export class Pace {
  readonly #timing: Pick<Timing, "wideGapMs">;
  readonly #lostInHurry = new Set<string>();
  #losses = 0;
  #sentAt = Number.NEGATIVE_INFINITY;
  #wasHurried = false;

  constructor(timing: Pick<Timing, "wideGapMs">) {
    this.#timing = timing;
  }

  /** How long the next request must still wait. */
  get restMs(): number {
    return this.#isWide ? Math.max(0, this.#sentAt + this.#timing.wideGapMs - performance.now()) : 0;
  }

  sent(): void {
    const now = performance.now();
    this.#wasHurried = now - this.#sentAt < this.#timing.wideGapMs;
    this.#sentAt = now;
  }

  answered(request: Request): void {
    if (this.#isWide || this.#losses + this.#lostInHurry.size === 0) return;
    if (this.#wasHurried) {
      this.#lostInHurry.clear();
      this.#losses = 0;
    } else if (this.#lostInHurry.delete(idOf(request))) this.#losses++;
  }

  lost(request: Request): void {
    if (this.#wasHurried) this.#lostInHurry.add(idOf(request));
    else this.#lostInHurry.delete(idOf(request));
  }

  get #isWide(): boolean {
    return this.#losses >= LOSSES_THAT_PROVE_IT;
  }
}
