import { defineConfig } from "vitest/config";
import { LongFirstSequencer } from "./test/rig/sequencer.ts";

const MINUTE = 60_000;

const IN_EVERY_PROJECT = {
  // A worker goes on from file to file with the code that it has loaded. So a test leaves nothing global changed.
  isolate: false,
  // Vitest's own single second is too short for a busy machine.
  expect: { poll: { timeout: MINUTE / 2 } },
};

// The projects run one after the other, so that Core and image builds do not starve the tests that measure time.
export default defineConfig({
  test: {
    globalSetup: "test/rig/setup-build.ts",
    sequence: { sequencer: LongFirstSequencer },
    projects: [
      {
        extends: false,
        test: {
          ...IN_EVERY_PROJECT,
          name: "fast",
          include: ["test/**/*.test.ts"],
          exclude: ["**/*.core.test.ts", "**/*.slow.test.ts"],
          testTimeout: MINUTE,
          hookTimeout: MINUTE,
          // They mostly wait on sockets, so more can run at once than there are cores.
          maxWorkers: 8,
          sequence: { groupOrder: 1 },
        },
      },
      {
        extends: false,
        test: {
          ...IN_EVERY_PROJECT,
          name: "core",
          include: ["test/**/*.core.test.ts"],
          globalSetup: "test/rig/setup-core.ts",
          // They mostly wait. Each worker has Cores of its own, so files never meet in one.
          maxWorkers: 4,
          testTimeout: 4 * MINUTE,
          hookTimeout: 4 * MINUTE,
          sequence: { groupOrder: 2 },
        },
      },
      {
        extends: false,
        test: {
          ...IN_EVERY_PROJECT,
          name: "slow",
          include: ["test/**/*.slow.test.ts"],
          fileParallelism: false,
          testTimeout: 15 * MINUTE,
          hookTimeout: 15 * MINUTE,
          sequence: { groupOrder: 3 },
        },
      },
    ],
  },
});
