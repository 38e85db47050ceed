// The Supervisor shows an add-on that ends with any code but 0 as failed, and kills one that takes too long.
import { abandonLookUpsAtExit } from "./prompt-exit.ts";

const STOP_DEADLINE_MS = 2500;

abandonLookUpsAtExit();

/** Resolves at the first SIGTERM or SIGINT. From then on the process exits with 0 in time, whatever it is doing. */
export const stopSignal = new Promise<NodeJS.Signals>((resolve) => {
  for (const signal of ["SIGTERM", "SIGINT"] as const) {
    process.on(signal, () => {
      setTimeout(() => process.exit(0), STOP_DEADLINE_MS);
      resolve(signal);
    });
  }
});
