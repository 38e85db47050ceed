import type { Rule } from "./rules.ts";

type Edit = [file: string, from: string, to: string];

/** For each rule, a way to break it in src/. The model must notice every one. */
export const MUTATIONS = {} as Record<Rule, Edit[]>;
