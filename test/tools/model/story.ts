import { RULES, type Rule, type Violation } from "./rules.ts";

const TOLD_DEEDS = 12;

interface Line {
  order: number;
  at: number;
  text: string;
}

/** Keeps the last things that happened, and tells them for the first breach of each rule. */
export class Story {
  readonly violations: Violation[] = [];
  onDeed?: () => void;

  readonly #seed: number;
  readonly #setting: string;
  readonly #toldDetails: number;
  readonly #deeds: Line[] = [];
  readonly #details: Line[] = [];
  #order = 0;

  constructor(seed: number, setting: string, toldDetails: number) {
    this.#seed = seed;
    this.#setting = setting;
    this.#toldDetails = toldDetails;
  }

  /** Of what came before an episode, only the end is told. */
  episode(name: string): void {
    for (const lines of [this.#deeds, this.#details]) lines.splice(0, lines.length - this.#toldDetails / 8);
    this.deed(`--- ${name}`);
  }

  /** What the household or the receiver did. */
  deed(text: string): void {
    this.#note(this.#deeds, TOLD_DEEDS, text);
    this.onDeed?.();
  }

  /** What the engine did. A dial makes hundreds of these, which must not push out the deeds. */
  detail(text: string): void {
    const line = `    ${text}`;
    if (line !== this.#details.at(-1)?.text || line.includes("writes"))
      this.#note(this.#details, this.#toldDetails, line);
  }

  broken(rule: Rule, how: string): void {
    if (this.violations.some((violation) => violation.rule === rule)) return;
    const story = `${headline(rule, this.#seed)}\n${this.told}\n${clockTime(performance.now())}  !! ${how}`;
    this.violations.push({ rule, seed: this.#seed, story });
  }

  get told(): string {
    const lines = [...this.#deeds, ...this.#details].sort((a, b) => a.order - b.order);
    return [this.#setting, ...lines.map(({ at, text }) => `${clockTime(at)}  ${text}`)].join("\n");
  }

  #note(lines: Line[], most: number, text: string): void {
    if (lines.push({ order: this.#order++, at: performance.now(), text }) > most) lines.shift();
  }
}

export const headline = (rule: Rule, seed: number) =>
  `Broken: ${RULES[rule]}. To replay it: npm run model -- --seed ${seed} --hours 1`;

const clockTime = (ms: number) => new Date(ms).toISOString().slice(11, 23);
