// What biome.json cannot say about the layout.
import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { expect, test } from "vitest";
import { projectPath } from "../rig/paths.ts";

const RELATIVE_IMPORT = /(?<=(?:from |import |import\()")\.[^"]*\.ts(?=")/g;

/** Which folders each folder imports, types too. An import counts for the two folders at which the paths part. */
function folderImports(): Map<string, Set<string>> {
  const imports = new Map<string, Set<string>>();
  const names = readdirSync(projectPath("src"), { recursive: true, encoding: "utf8" });
  for (const file of names.filter((name) => name.endsWith(".ts"))) {
    const from = posix.dirname(`src/${file.replaceAll(sep, "/")}`).split("/");
    for (const specifier of readFileSync(projectPath("src", file), "utf8").match(RELATIVE_IMPORT) ?? []) {
      const to = posix.dirname(posix.join(...from, specifier)).split("/");
      let depth = 0;
      while (depth < from.length && from[depth] === to[depth]) depth++;
      const [importer, imported] = [from.slice(0, depth + 1).join("/"), to.slice(0, depth + 1).join("/")];
      if (importer !== imported) imports.set(importer, (imports.get(importer) ?? new Set<string>()).add(imported));
    }
  }
  return imports;
}

test("the folders of src/ import each other in no circle", () => {
  const imports = folderImports();
  const circlesFrom = (folder: string, path: string[]): string[] => {
    if (path.includes(folder)) return folder === path[0] ? [[...path, folder].join(" → ")] : [];
    return [...(imports.get(folder) ?? [])].flatMap((next) => circlesFrom(next, [...path, folder]));
  };
  expect(imports.get("src")).toContain("src/receiver");
  expect([...imports.keys()].flatMap((folder) => circlesFrom(folder, []))).toEqual([]);
});

test("every test is in the folder of its subject", () => {
  expect(readdirSync(projectPath("test")).filter((name) => name.endsWith(".test.ts"))).toEqual([]);
});
