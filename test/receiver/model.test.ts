import { expect, it } from "vitest";
import { runModel } from "../tools/model/run.ts";

it("the engine keeps its rules through two days of a household's use", { timeout: 600_000 }, async () => {
  const results = await runModel({ firstSeed: 0, hours: 48, workers: 2, endsAt: () => true });
  const [broken] = results.flatMap(({ violations }) => violations);
  if (broken) expect.fail(broken.story);
  expect(results.reduce((sum, { simulatedMs }) => sum + simulatedMs, 0)).toBeGreaterThanOrEqual(48 * 3_600_000);
});

it("a seed replays exactly, whatever was played before it", { timeout: 120_000 }, async () => {
  const [[, afterAnother], [alone]] = await Promise.all([
    runModel({ firstSeed: 9, hours: 2 }),
    runModel({ firstSeed: 10, hours: 1 }),
  ]);
  expect(alone?.requests).toBeGreaterThan(0);
  expect([alone?.requests, alone?.simulatedMs]).toEqual([afterAnother?.requests, afterAnother?.simulatedMs]);
});
