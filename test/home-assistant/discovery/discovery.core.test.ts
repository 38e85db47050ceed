import { expect, onTestFinished, test } from "vitest";
import { startCore } from "../../rig/core/core.ts";
import { spawnTestsInNamespace } from "../../rig/namespace.ts";

test("discovery passes its tests with a real Core, in a network namespace", async () => {
  const tests = spawnTestsInNamespace("test/home-assistant/discovery/locator.in-namespace.ts");
  onTestFinished(async () => void (await tests.stop()));
  const { code } = await tests.exited;
  expect(code, tests.output()).toBe(0);
});

test("the rig refuses to load ssdp outside that namespace", async () => {
  await expect(startCore({ ssdp: true })).rejects.toThrow("only in a test's own network namespace");
});
