// Runs `npm ci` when node_modules is missing or differs from the lockfile, so that one command works on a fresh clone.
// Plain JavaScript with no imports from packages: it runs before any are there, on whichever Node the system has.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

const root = join(import.meta.dirname, "..");

function readJson(...segments) {
  const path = join(root, ...segments);
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined;
}

function isInstalled([path, { version, optional }]) {
  const installed = readJson(path, "package.json");
  return installed ? installed.version === version : optional;
}

const lockedPackages = Object.entries(readJson("package-lock.json").packages).filter(([path]) => path !== "");
// The `node` package fetches Node 24 in an install script. Without it, npm scripts would use the system's Node.
const hasOwnNode = existsSync(join(root, "node_modules/.bin/node"));

if (!hasOwnNode || !lockedPackages.every(isInstalled)) {
  console.error("Installing the project's packages with npm ci…");
  const { status, error } = spawnSync("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"], {
    cwd: root,
    stdio: "inherit",
  });
  if (error) console.error(`Could not run npm: ${error.message}`);
  process.exitCode = status ?? 1;
}
