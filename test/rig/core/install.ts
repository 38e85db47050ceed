import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { projectPath } from "../paths.ts";

export const LATEST_CORE = "2026.12.2";
export const OLDEST_CORE = "2026.6.4";

const INSTALL_TIMEOUT_MS = 30 * 60_000;

/** Installs that version of Core unless it is cached, and returns the path of its `hass`. */
export async function installCore(version: string, onProgress: (line: string) => void = console.error) {
  const installer = spawn(projectPath("scripts", "install-home-assistant"), [version], {
    stdio: ["ignore", "pipe", "pipe"],
    timeout: INSTALL_TIMEOUT_MS,
  });
  const abandon = () => installer.kill();
  process.once("exit", abandon);
  installer.once("close", () => process.off("exit", abandon));

  let lastLine = "the installer was stopped";
  createInterface({ input: installer.stderr }).on("line", (line) => {
    lastLine = line;
    onProgress(line);
  });
  const [hass, [code]] = await Promise.all([text(installer.stdout), once(installer, "close")]);
  if (code !== 0) throw new Error(lastLine);
  return hass.trim();
}
