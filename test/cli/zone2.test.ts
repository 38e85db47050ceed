import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseFlags } from "../../src/cli/flags.ts";
import { projectPath } from "../rig/paths.ts";
import { simulatorForTest } from "../rig/receiver.ts";

const PROGRAM = projectPath("dist/zone2.cjs");

const run = (...args) =>
  new Promise((resolve) => {
    execFile(process.execPath, [PROGRAM, ...args], (error, stdout, stderr) => {
      resolve({ code: error?.code ?? 0, stdout, stderr });
    });
  });

async function receiverWith({ faults, ...options } = {}) {
  const simulator = await simulatorForTest({ faults: { only2F: true, noPushes: true, ...faults }, ...options });
  return { simulator, zone2: (...args) => run("-host", `${simulator.host}:${simulator.websocketPort}`, ...args) };
}

describe("zone2", () => {
  it.each([
    [[], false, "on", 3],
    [[], true, "off", 3],
    [["-mode", "on"], false, "on", 3],
    [["--mode=off"], true, "off", 3],
    [["-mode=on"], true, "on", 1],
    [["--mode", "status"], false, "off", 1],
  ])("with %j and power %s prints %s after %i frames", async (args, power, printed, frames) => {
    const { simulator, zone2 } = await receiverWith({ state: { zone2: { power } } });
    expect(await zone2(...args)).toEqual({ code: 0, stdout: `${printed}\n`, stderr: "" });
    expect(simulator.state.zone2.power).toBe(printed === "on");
    expect(simulator.received.map(({ command }) => command)).toEqual(Array(frames).fill(0x2f));
  });

  it("shows the frames with -verbose, and keeps standard output to the state", async () => {
    const { zone2 } = await receiverWith();
    expect(await zone2("-verbose", "-mode", "status")).toEqual({
      code: 0,
      stdout: "off\n",
      stderr: "TX: 21 01 2F 01 F0 0D\nRX: 21 01 2F 00 06 0B 00 1E 53 00 32 0D\n",
    });
  });

  it("needs no acknowledgement", async () => {
    const { zone2 } = await receiverWith({ faults: { no2FAck: true } });
    expect(await zone2("-verify", "1")).toMatchObject({ code: 0, stdout: "on\n" });
  });

  it("reads back as often as -verify says, and believes no acknowledgement", async () => {
    const { simulator, zone2 } = await receiverWith({ faults: { lyingAcks: true } });
    const stderr = "zone2: Zone 2 was not confirmed on: the receiver still reports off\n";
    expect(await zone2("-verify", "3")).toEqual({ code: 1, stdout: "", stderr });
    expect(simulator.received).toHaveLength(2 + 3);
  });

  it.each([
    [{ silent: true }, "stays silent"],
    [{ busy: true }, "busy"],
    [{ refuseWebsocket: true }, "the connection"],
    [{ unknownCommands: [0x2f] }, "does not have the Zone 2 settings"],
    [{ rawReplies: { 47: [1, 7, 30, 83, 0, 50] } }, "neither on nor off"],
  ])("fails with one line on a receiver with %j", async (faults, cause) => {
    const { zone2 } = await receiverWith({ faults });
    const stderr = expect.stringMatching(new RegExp(`^zone2: .*${cause}.*\n$`));
    expect(await zone2("-timeout", "500ms")).toEqual({ code: 1, stdout: "", stderr });
  });

  it("fails with one line on a wrong flag", async () => {
    expect(await run()).toEqual({
      code: 1,
      stdout: "",
      stderr: "zone2: -host is required: the receiver's name or address\n",
    });
  });

  it("explains itself with -help", async () => {
    expect(await run("-help")).toMatchObject({ code: 0, stdout: expect.stringContaining("-verify COUNT") });
  });

  it("is bundled without the daemon's server", () => {
    expect(readFileSync(PROGRAM, "utf8")).not.toMatch(/fastify|pino|ZodError/i);
  });
});

describe("the flags of zone2", () => {
  it("have the defaults of the Go program", () => {
    const defaults = { address: { hostname: "avr" }, mode: "toggle", timeoutMs: 4000, readBacks: 20, verbose: false };
    expect(parseFlags(["-host", "avr"])).toEqual(defaults);
    expect(parseFlags(["--host=avr", "-verbose=false"])).toEqual(defaults);
  });

  it.each([
    ["1500ms", 1500],
    ["1.5s", 1500],
    ["1m30s", 90_000],
    [".5s", 500],
  ])("take the duration %s", (text, ms) => {
    expect(parseFlags(["-host", "avr", "-timeout", text]).timeoutMs).toBe(ms);
  });

  it.each([
    [["-timeout", "4"], "-timeout must be a duration"],
    [["-timeout", "-4s"], "-timeout must be a duration"],
    [["-mode", "up"], "-mode must be on, off, toggle or status"],
    [["-verify", "many"], "-verify must be a whole number"],
    [["-mode"], "-mode needs a value"],
    [["-port", "1"], "-port is not one of the flags"],
    [["on"], "on is not one of the flags"],
  ])("refuse %j", (args, message) => {
    expect(() => parseFlags(["-host", "avr", ...args])).toThrow(message);
  });
});
