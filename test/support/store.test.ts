import {
  existsSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import * as z from "zod";
import { Store } from "../../src/support/store.ts";
import { temporaryDirectory } from "../rig/process.ts";
import { recordedLog } from "../rig/quick.ts";

const counter = z.object({ count: z.number().default(0) });

function dataFolder(content) {
  const directory = temporaryDirectory("data").path;
  const path = join(directory, "state.json");
  if (content !== undefined) writeFileSync(path, content);
  const { log, lines } = recordedLog();
  return { directory, path, lines, log, open: () => new Store(directory, log).section("counter", counter) };
}

it("keeps a format version, other parts that it does not know, and its secrets from other users", () => {
  const { path, open } = dataFolder('{"version": 1, "other": {"a": 1}}');
  open().update({ count: 2 });
  expect(JSON.parse(readFileSync(path, "utf8"))).toEqual({ version: 1, other: { a: 1 }, counter: { count: 2 } });
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(open().value).toEqual({ count: 2 });
});

it("leaves the old file whole when the disk is full, says so once, and catches up later", () => {
  const { directory, path, lines, open } = dataFolder('{"version": 1, "counter": {"count": 1}}');
  symlinkSync("/dev/full", `${path}.new`);
  const memory = open();
  memory.update({ count: 2 });
  memory.update({ count: 3 });
  expect(memory.value).toEqual({ count: 3 });
  expect(open().value).toEqual({ count: 1 });
  expect(lines).toEqual([expect.stringMatching(/WARN.*Cannot write .*state\.json.*Free some space/)]);

  rmSync(`${path}.new`);
  memory.update({});
  expect(open().value).toEqual({ count: 3 });
  expect(readdirSync(directory)).toEqual(["state.json"]);
});

it("saves by itself once there is space again, however many tries that takes", async () => {
  const { directory, path, lines, log, open } = dataFolder('{"version": 1, "counter": {"count": 1}}');
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  symlinkSync("/dev/full", `${path}.new`);
  const store = new Store(directory, log);
  store.section("counter", counter).update({ count: 2 });
  vi.advanceTimersByTime(60_000);
  expect([open().value.count, store.isSaved("counter")]).toEqual([1, false]);

  rmSync(`${path}.new`);
  vi.advanceTimersByTime(5000);
  expect([open().value.count, store.isSaved("counter")]).toEqual([2, true]);
  expect(lines).toEqual([expect.stringMatching(/WARN.*ENOSPC/), expect.stringMatching(/INFO.*up to date again/)]);
  expect(vi.getTimerCount()).toBe(0);
});

it("neither moves nor replaces a file whose reading fails for a reason other than rights", () => {
  const { directory, path, lines, open } = dataFolder(undefined);
  symlinkSync(path, path);
  open().update({ count: 2 });
  expect([readdirSync(directory), readlinkSync(path)]).toEqual([["state.json"], path]);
  expect(lines).toEqual([expect.stringMatching(/ERROR.*Cannot read .*ELOOP.*left as it is/)]);
});

it.each(["", "{", '{"version": 2, "counter": {"count": 5}}'])("sets the unreadable file %j aside", (content) => {
  const { path, open } = dataFolder(content);
  expect(open().value).toEqual({ count: 0 });
  expect(existsSync(path)).toBe(false);
  expect(readFileSync(`${path}.unreadable`, "utf8")).toBe(content);
});
