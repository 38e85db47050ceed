import { type DestinationStream, type LevelWithSilent, type Logger, pino } from "pino";

/** When nobody reads the output, lines are dropped beyond this rather than held in memory. */
const MAX_UNREAD_BYTES = 1024 * 1024;

const standardOutput: DestinationStream = {
  write(line) {
    if (process.stdout.writable && process.stdout.writableLength < MAX_UNREAD_BYTES) process.stdout.write(line);
  },
};

/** A logger whose lines are for a person to read: `2026-12-21 20:15:03 INFO  Connected to the receiver`. */
export function createLog(level: LevelWithSilent, destination: DestinationStream = standardOutput): Logger {
  const log: Logger = pino(
    { level, base: null, timestamp: false, formatters: { level: (label) => ({ level: label }) } },
    { write: (json) => destination.write(formatEntry(JSON.parse(json), log.isLevelEnabled("debug"))) },
  );
  return log;
}

/** Escapes whatever could start a new line, steer a terminal or reverse the text around it. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (character) => {
    const escaped = JSON.stringify(character).slice(1, -1);
    return escaped === character ? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}` : escaped;
  });
}

function formatEntry({ level, msg = "", err, ...fields }: Record<string, unknown>, withStack: boolean): string {
  const message = asText(msg);
  const cause = err === undefined ? "" : asText(propertyOf(err, "message") || propertyOf(err, "code") || err);
  // Given only an error, pino repeats its message as the line's.
  const sentence = cause === "" || cause.startsWith(message) ? cause || message : `${message}: ${cause}`;
  const details = Object.entries(fields).map(([name, value]) => ` ${name}=${asText(value)}`);
  const line = `${localTime(new Date())} ${asText(level).toUpperCase().padEnd(5)} ${sentence}${details.join("")}`;
  return [line, ...(withStack ? stackOf(err) : [])].map((text) => `${oneLine(text)}\n`).join("");
}

/** Indented, so that no part of it can pass for a line of the log. */
function stackOf(err: unknown): string[] {
  const stack = propertyOf(err, "stack");
  return typeof stack === "string" ? stack.split("\n").map((frame) => `    ${frame.trim()}`) : [];
}

function localTime(date: Date): string {
  const shifted = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}

function propertyOf(value: unknown, name: string): unknown {
  return typeof value === "object" && value !== null ? Reflect.get(value, name) : undefined;
}

function asText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}
