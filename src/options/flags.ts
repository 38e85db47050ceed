import { quote, suggest } from "../support/wording.ts";
import { OptionsError } from "./error.ts";
import { OPTIONS, parseOptions } from "./schema.ts";
import { findKey } from "./values.ts";

export const DEFAULT_LISTEN = "127.0.0.1:8099";

const WITH_VALUE = ["data_dir", "listen", ...Object.keys(OPTIONS)];
const WITHOUT_VALUE = ["help", "version"];
const ALL = [...WITH_VALUE, ...WITHOUT_VALUE];
const SHORT_FORMS = new Map([
  ["-h", "--help"],
  ["-v", "--version"],
]);

export interface ListenAddress {
  host: string;
  port: number;
}

export const flagOf = (key: string) => `--${key.replaceAll("_", "-")}`;

/** The flags given, under their keys as in options.json. The last of a repeated flag counts. */
export function parseFlags(args: readonly string[]): Record<string, string> {
  const flags: Record<string, string> = {};
  const rest = [...args];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, name, attached] = /^(--?[^=]+)(?:=(.*))?$/s.exec(SHORT_FORMS.get(word) ?? word) ?? [];
    if (name === undefined) throw new OptionsError(`${quote(word)} is not a flag. See avr-bridge --help.`);
    const key = findKey(name, ALL);
    if (key === undefined) throw new OptionsError(`There is no flag ${name}. ${suggest(name, ALL.map(flagOf))}`);
    const value = WITHOUT_VALUE.includes(key)
      ? ""
      : (attached ?? (rest[0]?.startsWith("--") ? undefined : rest.shift()));
    if (value === undefined) throw new OptionsError(`The flag ${flagOf(key)} needs a value. See avr-bridge --help.`);
    flags[key] = value;
  }
  return flags;
}

export function parseListen(text: string): ListenAddress {
  const [, ipv6, name, port] = /^(?:\[([\w:.%]+)\]|([\w.-]+)):(\d+)$/.exec(text.trim()) ?? [];
  const host = ipv6 ?? name;
  if (host === undefined || Number(port) > 65535) {
    throw new OptionsError(
      `The flag --listen must be HOST:PORT, such as ${DEFAULT_LISTEN} or [::1]:8099, not ${quote(text)}.`,
    );
  }
  return { host, port: Number(port) };
}

export function helpText(dataDir: string): string {
  const defaults: Record<string, unknown> = { ...parseOptions({}) };
  const row = (left: string, right: string) => `  ${left.padEnd(28)}${right}`;
  const optionRows = Object.entries(OPTIONS).map(([key, { description }]) => {
    const fallback = String(defaults[key] ?? "");
    return row(`${flagOf(key)} VALUE`, `${description}${fallback && ` (default: ${fallback})`}`);
  });
  return [
    "Usage: avr-bridge [flags]",
    "       avr-bridge stdio [--mcp-home-assistant read] [--log-level VALUE]",
    "",
    "Brings an Arcam, AudioControl or JBL Synthesis receiver into Home Assistant.",
    "With stdio it only serves Home Assistant's MCP tools to a desktop client, at the control level by default.",
    "",
    row("--data-dir DIR", `holds options.json and the bridge's state (default: ${dataDir})`),
    row("--listen HOST:PORT", `where to serve HTTP (default: ${DEFAULT_LISTEN})`),
    row("--help", "print this text"),
    row("--version", "print the version"),
    "",
    "Options, each also a key of DIR/options.json (--poll-interval is poll_interval). A flag wins over the file.",
    ...optionRows,
    "",
    "Environment:",
    row("HA_BASE_URL", "Home Assistant's address, such as http://homeassistant.local:8123"),
    row("HA_ACCESS_TOKEN", "a long-lived access token of an administrator"),
    row("SUPERVISOR_TOKEN", "set by the Supervisor for an add-on, and used in place of those two"),
    row("SUPERVISOR_URL", "the Supervisor's address (default: http://supervisor)"),
  ].join("\n");
}
