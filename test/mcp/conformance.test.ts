// The scenarios of the protocol's own suite that fit any server. The rest need tools that exist only to be tested.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { stringify } from "yaml";
import { MCP_TOKEN } from "../rig/mcp.ts";
import { projectPath } from "../rig/paths.ts";
import { spawnOwned, temporaryDirectory } from "../rig/process.ts";
import { bridgeForTest } from "./bridge.ts";

const IN_BOTH = ["tools-list", "resources-list", "dns-rebinding-protection"];
const SCENARIOS = {
  "2025-11-25": ["server-initialize", "ping", ...IN_BOTH],
  "2026-07-28": [...IN_BOTH, "http-header-validation", "sep-2164-resource-not-found", "server-stateless", "caching"],
};

/** These need such tools too, or prompts. */
const EXPECTED_FAILURES = [
  "server-stateless:sep-2575-server-rejects-undeclared-capability",
  "server-stateless:sep-2575-missing-capability-http-400",
  "server-stateless:sep-2575-http-server-no-independent-requests-on-stream",
  "server-stateless:sep-2575-server-no-log-without-loglevel",
  "caching:sep-2549-prompts-list-caching-hints",
];

it.each(Object.entries(SCENARIOS).flatMap(([revision, names]) => names.map((name) => [name, revision])))(
  "passes the conformance scenario %s of %s",
  async (scenario, revision) => {
    const { url } = await bridgeForTest();
    const baseline = join(temporaryDirectory("conformance").path, "baseline.yml");
    writeFileSync(baseline, stringify({ server: EXPECTED_FAILURES }));
    const flags = { url: `${url}/mcp/${MCP_TOKEN}`, scenario, "spec-version": revision, "expected-failures": baseline };
    const args = Object.entries(flags).flatMap(([flag, value]) => [`--${flag}`, value]);
    const suite = spawnOwned(process.execPath, [projectPath("node_modules/.bin/conformance"), "server", ...args], {
      name: "the conformance suite",
      env: { NO_COLOR: "1" },
    });
    expect((await suite.exited).code, suite.output()).toBe(0);
    expect(suite.output()).toMatch(/Passed: [1-9]/);
  },
);
