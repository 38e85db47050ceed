import { setTimeout as sleep } from "node:timers/promises";

/** The pauses are random, so that samples do not fall into step with anyone's polling. */
export async function repeat(count: number, longestPauseMs: number, sample: () => Promise<number>) {
  const times: number[] = [];
  while (times.length < count) {
    await sleep(Math.random() * longestPauseMs);
    times.push(await sample());
  }
  return times;
}

export interface Turns {
  count: number;
  longestPauseMs: number;
  /** Before each round, on top of the pauses. */
  restMs?: number;
  /** A contender whose samples have taken this long in all sits out the rest. */
  budgetMs?: number;
}

/** Turn about, so that whatever else the machine does hits all alike. */
export async function inTurns<Name extends string, Contender>(
  contenders: Record<Name, Contender>,
  { count, longestPauseMs, restMs = 0, budgetMs = Number.POSITIVE_INFINITY }: Turns,
  sample: (contender: Contender) => Promise<number>,
): Promise<Record<Name, number[]>> {
  const names = Object.keys(contenders) as Name[];
  const times = Object.fromEntries(names.map((name) => [name, [] as number[]])) as Record<Name, number[]>;
  for (let round = 0; round < count; round++) {
    await sleep(restMs);
    for (const name of names) {
      if (times[name].reduce((sum, ms) => sum + ms, 0) > budgetMs) continue;
      times[name].push(...(await repeat(1, longestPauseMs, () => sample(contenders[name]))));
    }
  }
  return times;
}
