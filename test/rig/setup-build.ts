/** Vitest's global setup for every project: tests run the bundles that users run. */
import { build } from "./build.ts";

export function setup(): void {
  try {
    build();
  } catch (error) {
    // Most tests need no bundle, and their results help to find what broke it.
    console.error(`The build failed, so this run fails whatever the tests say.\n${error}`);
    process.exitCode = 1;
  }
}
