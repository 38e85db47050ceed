import type { LevelWithSilent } from "pino";
import { afterEach, describe, expect, it, vi } from "vitest";
import { createLog } from "../../src/support/log.ts";

function recordedLog(level: LevelWithSilent = "info") {
  let output = "";
  const log = createLog(level, {
    write(text) {
      output += text;
    },
  });
  const lines = () => output.split("\n").slice(0, -1);
  return { log, lines, withoutTime: () => lines().map((line) => line.slice("2026-01-01 00:00:00 ".length)) };
}

afterEach(() => {
  vi.useRealTimers();
});

describe("a line of the log", () => {
  it("has the local time, the level and the message", () => {
    vi.setSystemTime(new Date(2026, 6, 1, 20, 15, 3));
    const { log, lines } = recordedLog();
    log.info("Connected to %s", "AVR30");
    expect(lines()).toEqual(["2026-07-01 20:15:03 INFO  Connected to AVR30"]);
  });

  it("is left out below the chosen level", () => {
    const { log, withoutTime } = recordedLog("warn");
    log.info("hidden");
    log.warn("shown");
    expect(withoutTime()).toEqual(["WARN  shown"]);
  });

  it("ends with any further fields, a child's too", () => {
    const { log, withoutTime } = recordedLog();
    log.child({ zone: 2 }).info({ source: "BD" }, "Changed");
    expect(withoutTime()).toEqual(["INFO  Changed zone=2 source=BD"]);
  });

  it("cannot be forged or recoloured by a receiver's text", () => {
    const { log, withoutTime } = recordedLog();
    log.info({ title: "a\nb" }, "Model X\r\nERROR \u001b[31m\u0085\u2028\u202e Küche");
    expect(withoutTime()).toEqual([String.raw`INFO  Model X\r\nERROR \u001b[31m\u0085\u2028\u202e Küche title=a\nb`]);
  });
});

describe("an error in the log", () => {
  it("shows its message and cause, and no stack", () => {
    const { log, withoutTime } = recordedLog();
    log.warn({ err: new Error("no answer", { cause: new Error("timed out") }) }, "Lost the receiver");
    expect(withoutTime()).toEqual(["WARN  Lost the receiver: no answer: timed out"]);
  });

  it("is not said twice when it is all there is", () => {
    const { log, withoutTime } = recordedLog();
    log.error(new Error("no answer"));
    expect(withoutTime()).toEqual(["ERROR no answer"]);
  });

  it.each([
    [3, "3"],
    ["refused", "refused"],
    [null, "null"],
    [{ code: 3, message: "Connection lost" }, "Connection lost"],
    [Object.assign(new AggregateError([]), { code: "ECONNREFUSED" }), "ECONNREFUSED"],
  ])("is readable when what was thrown is %j", (err, shown) => {
    const { log, withoutTime } = recordedLog();
    log.error({ err }, "Failed");
    expect(withoutTime()).toEqual([`ERROR Failed: ${shown}`]);
  });

  it.each(["debug", "trace"] as const)("has an indented stack at %s", (level) => {
    const { log, lines } = recordedLog(level);
    log.error({ err: new Error("first\n2026-01-01 00:00:00 INFO  forged") }, "Failed");
    const [, ...stack] = lines();
    expect(stack.join("\n")).toContain("log.test.ts");
    expect(stack.filter((line) => !line.startsWith("    "))).toEqual([]);
  });
});
