import { join } from "node:path";

export function projectPath(...segments: string[]): string {
  return join(import.meta.dirname, "..", "..", ...segments);
}
