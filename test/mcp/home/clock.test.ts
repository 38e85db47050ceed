import { expect, test } from "vitest";
import { Clock } from "../../../src/mcp/home/core/clock.ts";

test.each([
  ["Europe/Amsterdam", "2026-07-01", "2026-07-01T00:00:00+02:00"],
  ["Europe/Amsterdam", "2026-12-01 9:30", "2026-12-01T09:30:00+01:00"],
  ["Europe/Amsterdam", "2026-12-01T09:30:00.123456Z", "2026-12-01T10:30:00.123+01:00"],
  ["Europe/Amsterdam", "2026-12-01T09:30:00-0500", "2026-12-01T15:30:00+01:00"],
  // The hour that is skipped, and the one that comes twice.
  ["Europe/Amsterdam", "2026-03-29T01:59:59", "2026-03-29T01:59:59+01:00"],
  ["Europe/Amsterdam", "2026-03-29T02:30", "2026-03-29T03:30:00+02:00"],
  ["Europe/Amsterdam", "2026-03-29T03:00", "2026-03-29T03:00:00+02:00"],
  ["Europe/Amsterdam", "2026-10-25T02:30", "2026-10-25T02:30:00+02:00"],
  ["Europe/Amsterdam", "2026-10-25T03:00", "2026-10-25T03:00:00+01:00"],
  ["America/St_Johns", "2026-11-01T01:30", "2026-11-01T01:30:00-02:30"],
  ["UTC", "2026-01-01T00:00", "2026-01-01T00:00:00+00:00"],
])("in %s, %s is %s", (zone, text, expected) => {
  const clock = new Clock(zone);
  expect(clock.parse(text)).toBe(Date.parse(expected));
  expect(clock.format(Date.parse(expected))).toBe(expected);
});

test.each(["", "tomorrow", "2026-02-30", "2026-13-01", "2026-01-01T25:00", "01/02/2026"])("%j is no time", (text) => {
  expect(new Clock("UTC").parse(text)).toBeUndefined();
});
