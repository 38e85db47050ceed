// Bundles the two programs and the page into dist/.
// Plain JavaScript, because an install from a git URL may run it on Node 20.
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

// The daemon starts it for each camera picture, and looks for it among its chunks.
const picture = {
  entryPoints: { "chunks/picture-process": "src/mcp/home/tools/camera/picture-process.ts" },
  format: "esm",
  banner: daemon.banner,
};

// One file that runs wherever it is copied, with no package.json beside it.
const zone2 = {
  entryPoints: { zone2: "src/cli/main.ts" },
  format: "cjs",
  outExtension: { ".js": ".cjs" },
};

/** Gives the page the icons that it and the table of controls name, so that a new control is still one row. */
const namedIcons = {
  name: "named icons",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^mdi:named$/ }, ({ path }) => ({ path, namespace: "icons" }));
    onLoad({ filter: /./, namespace: "icons" }, async () => {
      const sources = await Promise.all(["src/page/browser", "src/receiver/controls"].map(readSources));
      const names = new Set(sources.join().match(/(?<=")mdi:(?!named")[a-z0-9-]+(?=")/g));
      const exported = (name) => name.replace(/[:-](.)/g, (_, letter) => letter.toUpperCase());
      const entries = [...names].sort().map((name) => `"${name}": mdi.${exported(name)}`);
      return { contents: `import * as mdi from "@mdi/js"; export default {${entries}};`, resolveDir: root };
    });
  },
};

async function readSources(folder) {
  const names = (await readdir(join(root, folder))).filter((name) => name.endsWith(".ts"));
  return await Promise.all(names.map((name) => readFile(join(root, folder, name), "utf8")));
}

const page = {
  entryPoints: [
    { in: "src/page/browser/main.ts", out: "page" },
    ...["page.css", "index.html", "sign-in.html", "icon.svg"].map((name) => `src/page/browser/${name}`),
  ],
  outdir: join(dist, "page"),
  platform: "browser",
  format: "esm",
  // The first with color-mix(), which the theme needs.
  target: ["chrome111", "firefox115", "safari16.4"],
  loader: { ".html": "copy", ".svg": "copy" },
  plugins: [namedIcons],
  logOverride: { "import-is-undefined": "error" },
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

async function buildPage() {
  const { outputFiles } = await build({ ...common, ...page });
  for (const file of outputFiles) await replaceFile(file.path, file.text, 0o644);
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

const withChunks = Promise.all([picture, daemon].map(buildProgram));
const builds = [withChunks.then((paths) => removeChunksExcept(paths.flat())), buildProgram(zone2), buildPage()];
await Promise.all(builds.map((one) => one.catch(fail)));
