import { homedir } from "node:os";
import { join } from "node:path";
import type { HomeAssistantAccess } from "../home-assistant/core/access.ts";
import { OptionsError } from "./error.ts";

export type Environment = Record<string, string | undefined>;

/** How to reach Home Assistant, if the environment says. The Supervisor's token means that we are an add-on. */
export function homeAssistantAccess(environment: Environment): HomeAssistantAccess | undefined {
  const read = (name: string) => environment[name]?.trim() || undefined;

  const supervisorToken = read("SUPERVISOR_TOKEN");
  if (supervisorToken) {
    const url = baseUrl("SUPERVISOR_URL", read("SUPERVISOR_URL") ?? "http://supervisor", "http://supervisor");
    return { kind: "supervisor", url, token: supervisorToken };
  }

  const url = read("HA_BASE_URL");
  const token = read("HA_ACCESS_TOKEN");
  const example = "http://homeassistant.local:8123";
  if (url && token) return { kind: "direct", url: baseUrl("HA_BASE_URL", url, example), token };
  if (url) {
    throw new OptionsError(
      "HA_BASE_URL is set but HA_ACCESS_TOKEN is not. Set it to a long-lived access token of an administrator.",
    );
  }
  if (token) {
    throw new OptionsError(`HA_ACCESS_TOKEN is set but HA_BASE_URL is not. Set it to an address such as ${example}.`);
  }
  return undefined;
}

function baseUrl(variable: string, text: string, example: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    // The value is not repeated: it may hold a password, or be the token in the wrong variable.
    throw new OptionsError(`${variable} must be a plain http:// or https:// address such as ${example}.`);
  }
  return url.origin + url.pathname.replace(/\/+$/, "");
}

export function defaultDataDir(environment: Environment, platform = process.platform): string {
  const home = environment.HOME || homedir();
  if (platform === "win32") return join(environment.APPDATA || home, "avr-bridge");
  if (platform === "darwin") return join(home, "Library", "Application Support", "avr-bridge");
  return join(environment.XDG_CONFIG_HOME || join(home, ".config"), "avr-bridge");
}
