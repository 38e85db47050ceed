// `npm run model`: the model-based test at length, or with --mutations the proof that it can fail.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { projectPath } from "../../rig/paths.ts";
import { temporaryDirectory } from "../../rig/process.ts";
import { MUTATIONS } from "./mutations.ts";
import { RULES, type Rule } from "./rules.ts";
import { type RunOptions, runModel } from "./run.ts";

const { values: flags } = parseArgs({
  options: {
    hours: { type: "string", default: String(30 * 24) },
    seed: { type: "string", default: String(Date.now() % 1e9) },
    workers: { type: "string", default: String(availableParallelism()) },
    /** How many of the engine's last moves a story tells. */
    details: { type: "string", default: "16" },
    frames: { type: "boolean", default: false },
    mutations: { type: "boolean" },
    /** Looks at these rules only. */
    rule: { type: "string", multiple: true, default: Object.keys(RULES) },
  },
});

function whole(flag: "hours" | "seed" | "workers" | "details", least: number): number {
  const number = Number(flags[flag]);
  if (Number.isSafeInteger(number) && number >= least) return number;
  throw new Error(`--${flag} takes a whole number from ${least}, not "${flags[flag]}".`);
}

const rules = flags.rule.map((rule) => {
  if (Object.hasOwn(RULES, rule)) return rule as Rule;
  throw new Error(`--rule takes one of ${Object.keys(RULES).join(", ")}.`);
});
const options: RunOptions = {
  firstSeed: whole("seed", 0),
  hours: whole("hours", 1),
  workers: whole("workers", 1),
  details: whole("details", 0),
  frames: flags.frames,
};

/** The first seed at which the model notices that the rule was broken on purpose, in a copy of the code. */
async function seedThatCatches(rule: Rule): Promise<number | undefined> {
  const copy = temporaryDirectory("mutation");
  for (const part of ["src", "test/rig", "test/simulator", "test/tools/model", "package.json"]) {
    cpSync(projectPath(part), join(copy.path, part), { recursive: true });
  }
  symlinkSync(projectPath("node_modules"), join(copy.path, "node_modules"));
  for (const [file, from, to] of MUTATIONS[rule]) {
    const path = join(copy.path, "src", file);
    const source = readFileSync(path, "utf8");
    if (!source.includes(from)) throw new Error(`The mutation for "${RULES[rule]}" no longer fits src/${file}.`);
    writeFileSync(path, source.replace(from, to));
  }
  const mutant: { runModel: typeof runModel } = await import(join(copy.path, "test/tools/model/run.ts"));
  const results = await mutant.runModel({ ...options, endsAt: (violation) => violation.rule === rule });
  await copy.remove();
  return results.flatMap(({ violations }) => violations).find((violation) => violation.rule === rule)?.seed;
}

if (flags.mutations) {
  for (const rule of rules) {
    const seed = await seedThatCatches(rule);
    console.log(`${seed === undefined ? "MISSED" : `caught at seed ${seed}`}: ${RULES[rule]}`);
    if (seed === undefined) process.exitCode = 1;
  }
} else {
  console.log(`Simulating ${options.hours} h, one seed an hour from ${options.firstSeed}…`);
  const results = await runModel(options);
  const violations = results.flatMap((played) => played.violations).filter(({ rule }) => rules.includes(rule));
  for (const found of Map.groupBy(violations, ({ rule }) => rule).values()) {
    console.log(`\n${found[0]?.story}\nSeeds that break this rule: ${found.map(({ seed }) => seed).join(" ")}`);
  }
  const requests = results.reduce((sum, played) => sum + played.requests, 0);
  console.log(`\n${violations.length > 0 ? "Rules were broken" : "Every rule held"}, in ${requests} requests.`);
  if (violations.length > 0) process.exitCode = 1;
}
