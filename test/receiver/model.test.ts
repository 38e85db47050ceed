import { expect, it } from "vitest";
import { checkModel } from "../tools/model/play.ts";

it("the link keeps its rules under any mix of commands, changes on the remote and faults", {
  timeout: 300_000,
}, async () => {
  await expect(checkModel({ seed: 1, numRuns: 20, endOnFailure: true })).resolves.toBeUndefined();
});
