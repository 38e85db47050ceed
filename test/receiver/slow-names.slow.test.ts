import { expect, onTestFinished, test } from "vitest";
import { spawnTestsWithOwnResolver } from "../rig/name-server.ts";

test("slow names pass their tests with the system's resolver, in a network namespace", async () => {
  const tests = spawnTestsWithOwnResolver("test/receiver/slow-names.in-namespace.ts");
  onTestFinished(async () => void (await tests.stop()));
  const { code } = await tests.exited;
  expect(code, tests.output()).toBe(0);
});
