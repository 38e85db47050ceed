import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";

const COMMANDS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const MAC_APPS = ["Chromium", "Google Chrome"];
const INSTALL_TIMEOUT_MS = 15 * 60_000;

export function findChromium(): string | undefined {
  const { CHROMIUM, PATH = "" } = process.env;
  if (CHROMIUM) return CHROMIUM;
  const onPath = COMMANDS.flatMap((command) => PATH.split(delimiter).map((folder) => join(folder, command)));
  const onMac = MAC_APPS.flatMap((app) =>
    ["/", homedir()].map((root) => join(root, "Applications", `${app}.app`, "Contents/MacOS", app)),
  );
  return [...onPath, ...onMac].find((path) => existsSync(path));
}

/** Only as root on Debian. Elsewhere the tests that need a browser fail, and say how to get one. */
export function installChromiumIfMissing(): void {
  if (findChromium() || process.getuid?.() !== 0 || !isDebian()) return;
  console.error("Installing Chromium with apt…");
  aptGet("update");
  aptGet("install", "--yes", "--no-install-recommends", "chromium", "fonts-liberation");
}

function isDebian(): boolean {
  return existsSync("/etc/os-release") && /^ID=debian$/m.test(readFileSync("/etc/os-release", "utf8"));
}

function aptGet(...args: string[]): void {
  execFileSync("apt-get", ["-qq", ...args], {
    env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
    stdio: ["ignore", "ignore", "inherit"],
    timeout: INSTALL_TIMEOUT_MS,
  });
}
