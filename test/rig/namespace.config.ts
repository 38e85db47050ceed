import { defineConfig } from "vitest/config";
import { projectPath } from "./paths.ts";

// For the Vitest that namespace.ts starts.
export default defineConfig({
  test: {
    root: projectPath("."),
    include: ["test/**/*.in-namespace.ts"],
    reporters: "verbose",
    testTimeout: 30_000,
    hookTimeout: 180_000,
  },
});
