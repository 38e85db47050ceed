// Everything the daemon is told from outside: options.json, the flags and the environment.
import { join, resolve } from "node:path";
import type { HomeAssistantAccess } from "../home-assistant/core/access.ts";
import { VERSION } from "../support/version.ts";
import { defaultDataDir, type Environment, homeAssistantAccess } from "./environment.ts";
import { OptionsError } from "./error.ts";
import type { OptionFault } from "./faults.ts";
import { readOptionsFile } from "./file.ts";
import { DEFAULT_LISTEN, flagOf, helpText, type ListenAddress, parseFlags, parseListen } from "./flags.ts";
import { type Options, parseOptions, readOptions } from "./schema.ts";
import { findKey } from "./values.ts";

export type { Source } from "./sources.ts";
export { type OptionFault, type Options, OptionsError, parseOptions, readOptions };

export interface Settings {
  options: Options;
  optionFaults?: readonly OptionFault[];
  dataDir: string;
  listen: ListenAddress;
  homeAssistant: HomeAssistantAccess | undefined;
}

export interface StdioSettings {
  access: HomeAssistantAccess;
  level: "read" | "control";
  logLevel: Options["log_level"];
}

export type Invocation =
  | { action: "run"; settings: Settings }
  | { action: "stdio"; settings: StdioSettings }
  | { action: "print"; text: string };

/** What the command line asks for. Throws an OptionsError when it or the environment is wrong, or the file malformed. */
export function loadInvocation(args: readonly string[], environment: Environment): Invocation {
  const isStdio = args[0] === "stdio";
  const { help, version, ...flags } = parseFlags(args.slice(isStdio ? 1 : 0));
  if (help !== undefined) return { action: "print", text: helpText(defaultDataDir(environment)) };
  if (version !== undefined) return { action: "print", text: VERSION };
  if (isStdio) return { action: "stdio", settings: stdioSettings(flags, environment) };

  const { data_dir, listen = DEFAULT_LISTEN, ...optionFlags } = flags;
  const dataDir = resolve(data_dir || defaultDataDir(environment));
  // A mistake in a flag stops the start, even one that would be borne in the file.
  parseOptions(optionFlags);
  const read = readOptions(overlay(readOptionsFile(join(dataDir, "options.json")), optionFlags));
  const homeAssistant = homeAssistantAccess(environment);
  return { action: "run", settings: { ...read, dataDir, listen: parseListen(listen), homeAssistant } };
}

/** From the flags and the two variables alone: the daemon's options.json is not about a desktop client. */
function stdioSettings(flags: Record<string, string>, { HA_BASE_URL, HA_ACCESS_TOKEN }: Environment): StdioSettings {
  const { mcp_home_assistant = "control", log_level, ...others } = flags;
  const [other] = Object.keys(others);
  if (other) {
    throw new OptionsError(`avr-bridge stdio takes only --mcp-home-assistant and --log-level, not ${flagOf(other)}.`);
  }
  const { mcp_home_assistant: level, log_level: logLevel } = parseOptions({ mcp_home_assistant, log_level });
  if (level === "off") throw new OptionsError("avr-bridge stdio needs --mcp-home-assistant to be read or control.");
  const access = homeAssistantAccess({ HA_BASE_URL, HA_ACCESS_TOKEN });
  if (!access) {
    throw new OptionsError(
      "avr-bridge stdio needs HA_BASE_URL, such as http://homeassistant.local:8123, " +
        "and HA_ACCESS_TOKEN, a long-lived access token of an administrator.",
    );
  }
  return { access, level, logLevel };
}

/** A flag replaces the file's key however that is spelt. A file that is no object is left for the schema to refuse. */
function overlay(file: unknown, flags: Record<string, string>): unknown {
  if (typeof file !== "object" || file === null || Array.isArray(file)) return file;
  const kept = Object.entries(file).filter(([key]) => findKey(key, Object.keys(flags)) === undefined);
  return { ...Object.fromEntries(kept), ...flags };
}
