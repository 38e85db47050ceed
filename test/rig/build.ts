import { execFileSync } from "node:child_process";
import { projectPath } from "./paths.ts";

/** Does what `npm run build` does. It is quiet unless it fails. */
export function build(): void {
  execFileSync(process.execPath, [projectPath("scripts/build.js")], {
    cwd: projectPath(),
    stdio: "pipe",
    timeout: 120_000,
  });
}
