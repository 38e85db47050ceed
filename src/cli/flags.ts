import { parseAddress, type Zone2Order } from "../receiver/receiver.ts";
import { messageOf } from "../support/errors.ts";

const MODES = ["on", "off", "toggle", "status"] as const;

export const USAGE = `Usage: zone2 -host HOST[:PORT] [flags]

Switches Zone 2 of an Arcam, AudioControl or JBL Synthesis receiver, and prints the confirmed state: on or off.

  -host HOST[:PORT]  the receiver's name or address (required; the port is 50001 unless given)
  -mode MODE         on, off, toggle or status (default toggle)
  -timeout DURATION  how long to wait for each answer, such as 4s or 1500ms (default 4s)
  -verify COUNT      how often to read back after a write, 250 ms apart (default 20)
  -verbose           print every frame on standard error
  -help              print this text`;

const WITH_VALUE = ["host", "mode", "timeout", "verify"];
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Reads flags as Go's flag package does, since people's scripts were written for a Go program. */
export function parseFlags(args: readonly string[]): Zone2Order | "help" {
  const given = new Map<string, string>();
  const rest = [...args];
  for (let word = rest.shift(); word !== undefined && word !== "--"; word = rest.shift()) {
    const [, name, attached] = /^--?([^-=][^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (name === "help" || name === "h") return "help";
    if (name === undefined || ![...WITH_VALUE, "verbose"].includes(name)) {
      throw new Error(`${word} is not one of the flags; see zone2 -help`);
    }
    const value = attached ?? (name === "verbose" ? "true" : rest.shift());
    if (value === undefined) throw new Error(`-${name} needs a value; see zone2 -help`);
    given.set(name, value);
  }

  const flag = <T>(name: string, parse: (text: string) => T, fallback = ""): T => {
    try {
      return parse(given.get(name) ?? fallback);
    } catch (error) {
      throw new Error(`-${name} ${messageOf(error)}`);
    }
  };
  if (!given.get("host")?.trim()) throw new Error("-host is required: the receiver's name or address");
  return {
    address: flag("host", parseAddress),
    mode: flag("mode", parseMode, "toggle"),
    timeoutMs: flag("timeout", parseDuration, "4s"),
    readBacks: flag("verify", parseCount, "20"),
    verbose: flag("verbose", parseBoolean, "false"),
  };
}

function parseMode(text: string): Zone2Order["mode"] {
  const mode = MODES.find((known) => known === text.trim().toLowerCase());
  if (!mode) throw new Error("must be on, off, toggle or status");
  return mode;
}

const UNITS_MS: Record<string, number> = { ns: 1e-6, us: 1e-3, µs: 1e-3, μs: 1e-3, ms: 1, s: 1e3, m: 6e4, h: 36e5 };
const DURATION_PART = /(\d+\.?\d*|\.\d+)(ns|[uµμ]s|ms|s|m|h)/g;

function parseDuration(text: string): number {
  const parts = [...text.matchAll(DURATION_PART)];
  const ms = parts.reduce((sum, [, count, unit = ""]) => sum + Number(count) * (UNITS_MS[unit] ?? 0), 0);
  if (ms <= 0 || parts.map(([part]) => part).join("") !== text.replace(/^\+/, "")) {
    throw new Error("must be a duration above zero with its unit, such as 4s or 1500ms");
  }
  return Math.min(ms, LONGEST_TIMER_MS);
}

/** Nothing is printed unconfirmed, so there is always one read-back. */
function parseCount(text: string): number {
  if (!/^[+-]?\d+$/.test(text)) throw new Error("must be a whole number, such as 20");
  return Math.max(1, Number(text));
}

function parseBoolean(text: string): boolean {
  if (!/^(1|t|true|0|f|false)$/i.test(text)) throw new Error("must be true or false");
  return /^[1t]/i.test(text);
}
