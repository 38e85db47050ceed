// Everything the daemon is told from outside: options.json, the flags and the environment.
import { join, resolve } from "node:path";
import type { HomeAssistantAccess } from "./home-assistant/access.ts";
import { defaultDataDir, type Environment, homeAssistantAccess } from "./options/environment.ts";
import { readOptionsFile } from "./options/file.ts";
import { DEFAULT_LISTEN, helpText, type ListenAddress, parseFlags, parseListen } from "./options/flags.ts";
import { type Options, parseOptions } from "./options/schema.ts";
import { findKey } from "./options/values.ts";
import { VERSION } from "./support/version.ts";

export { OptionsError } from "./options/error.ts";
export type { Source } from "./options/sources.ts";
export { type Options, parseOptions };

export interface Settings {
  options: Options;
  dataDir: string;
  listen: ListenAddress;
  homeAssistant: HomeAssistantAccess | undefined;
}

export type Invocation = { action: "run"; settings: Settings } | { action: "print"; text: string };

/** What the command line asks for. Throws an OptionsError when anything in it, the file or the environment is wrong. */
export function loadInvocation(args: readonly string[], environment: Environment): Invocation {
  const { help, version, data_dir, listen = DEFAULT_LISTEN, ...optionFlags } = parseFlags(args);
  if (help !== undefined) return { action: "print", text: helpText(defaultDataDir(environment)) };
  if (version !== undefined) return { action: "print", text: VERSION };

  const dataDir = resolve(data_dir || defaultDataDir(environment));
  const options = parseOptions(overlay(readOptionsFile(join(dataDir, "options.json")), optionFlags));
  const homeAssistant = homeAssistantAccess(environment);
  return { action: "run", settings: { options, dataDir, listen: parseListen(listen), homeAssistant } };
}

/** A flag replaces the file's key however that is spelt. A file that is no object is left for the schema to refuse. */
function overlay(file: unknown, flags: Record<string, string>): unknown {
  if (typeof file !== "object" || file === null || Array.isArray(file)) return file;
  const kept = Object.entries(file).filter(([key]) => findKey(key, Object.keys(flags)) === undefined);
  return { ...Object.fromEntries(kept), ...flags };
}
