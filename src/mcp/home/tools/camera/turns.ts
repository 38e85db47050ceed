/** Lets `most` pieces of work run at a time, in the order in which they came. One that is given up leaves the line. */
export function inTurns(most: number) {
  const waiting = new Set<() => void>();
  let running = 0;

  const turn = (signal: AbortSignal) =>
    new Promise<void>((resolve, reject) => {
      const leave = () => waiting.delete(begin) && reject(signal.reason);
      const begin = () => {
        waiting.delete(begin);
        signal.removeEventListener("abort", leave);
        running += 1;
        resolve();
      };
      signal.throwIfAborted();
      signal.addEventListener("abort", leave);
      if (running < most) begin();
      else waiting.add(begin);
    });

  return async <Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> => {
    await turn(signal);
    try {
      return await work();
    } finally {
      running -= 1;
      const [next] = waiting;
      next?.();
    }
  };
}
