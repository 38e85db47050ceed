// `npm run model`: the model-based test at length, or with --mutations the proof that it can fail.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { projectPath } from "../../rig/paths.ts";
import { temporaryDirectory } from "../../rig/process.ts";
import { MUTATIONS } from "./mutations.ts";
import { checkModel } from "./play.ts";
import { RULES } from "./referee.ts";

const { values: flags } = parseArgs({
  options: {
    runs: { type: "string", default: "300" },
    seed: { type: "string", default: String(Date.now() % 1e9) },
    mutations: { type: "boolean" },
    /** Counts only a failure that names this rule. */
    rule: { type: "string" },
  },
});

async function isCaught(rule: keyof typeof RULES): Promise<boolean> {
  const copy = temporaryDirectory("mutation");
  for (const part of ["src", "test", "package.json"])
    cpSync(projectPath(part), join(copy.path, part), { recursive: true });
  symlinkSync(projectPath("node_modules"), join(copy.path, "node_modules"));
  for (const [file, from, to] of MUTATIONS[rule]) {
    const path = join(copy.path, "src", file);
    const source = readFileSync(path, "utf8");
    if (!source.includes(from)) throw new Error(`The mutation for "${RULES[rule]}" no longer fits src/${file}.`);
    writeFileSync(path, source.replace(from, to));
  }
  const args = ["test/tools/model/main.ts", "--runs", flags.runs, "--seed", flags.seed, "--rule", RULES[rule]];
  const { stderr } = spawnSync(process.execPath, args, { cwd: copy.path, encoding: "utf8" });
  await copy.remove();
  return stderr.includes(`${RULES[rule]}: `);
}

if (flags.mutations) {
  for (const rule of Object.keys(RULES) as (keyof typeof RULES)[]) {
    const caught = await isCaught(rule);
    console.log(`${caught ? "caught" : "MISSED"}: ${RULES[rule]}`);
    if (!caught) process.exitCode = 1;
  }
} else {
  console.log(`${flags.runs} scenarios from seed ${flags.seed}, about two seconds each…`);
  await checkModel({ seed: Number(flags.seed), numRuns: Number(flags.runs), endOnFailure: true }, flags.rule);
  console.log("Every rule held.");
}
