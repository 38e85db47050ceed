// Bundles the two programs into dist/. Plain JavaScript, because an install from a git URL may run it on Node 20.
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");
const dist = join(root, "dist");
const chunks = join(dist, "chunks");

const common = {
  absWorkingDir: root,
  outdir: dist,
  bundle: true,
  minify: true,
  platform: "node",
  target: "node20",
  write: false,
};

const daemon = {
  entryPoints: { "avr-bridge": "src/main.ts" },
  format: "esm",
  // What is behind an import() costs no memory until it is used.
  splitting: true,
  // Named by content, so the same source always gives the same names, and two shared chunks cannot clash.
  chunkNames: "chunks/[name]-[hash]",
  // The CommonJS dependencies call require() for Node's own modules.
  banner: {
    js: 'import{createRequire as __createRequire}from"node:module";const require=__createRequire(import.meta.url);',
  },
};

// One file that runs wherever it is copied, with no package.json beside it.
const zone2 = {
  entryPoints: { zone2: "src/cli/main.ts" },
  format: "cjs",
  outExtension: { ".js": ".cjs" },
};

/** A test may be starting a program while another build runs, so no file is ever missing or half written. */
async function replaceFile(path, text, mode) {
  if (text === (await readFile(path, "utf8").catch(() => undefined))) return;
  await mkdir(dirname(path), { recursive: true });
  const temporary = `${path}.${process.pid}.tmp`;
  await writeFile(temporary, text, { mode });
  await rename(temporary, path);
}

const isChunk = (file) => dirname(file.path) === chunks;
const withShebang = (text) => (text.startsWith("#!") ? text : `#!/usr/bin/env node\n${text}`);

/** Builds one program, its chunks before the file that imports them, and returns the paths. */
async function buildProgram(program) {
  const { outputFiles } = await build({ ...common, ...program });
  for (const file of outputFiles) if (isChunk(file)) await replaceFile(file.path, file.text, 0o644);
  for (const file of outputFiles) if (!isChunk(file)) await replaceFile(file.path, withShebang(file.text), 0o755);
  return outputFiles.map((file) => file.path);
}

async function removeChunksExcept(current) {
  for (const name of await readdir(chunks).catch(() => [])) {
    const path = join(chunks, name);
    if (name.endsWith(".js") && !current.includes(path)) await rm(path, { force: true });
  }
}

function fail(error) {
  const printedByEsbuild = Array.isArray(error.errors);
  if (!printedByEsbuild) console.error(error);
  process.exitCode = 1;
}

await Promise.all([buildProgram(daemon).then(removeChunksExcept).catch(fail), buildProgram(zone2).catch(fail)]);
