// Core renders the templates of a trigger or a condition on its event loop and without a timeout, so one that does not
// end freezes the home. Each is tried first. A trial says nothing of the part after an error, nor of a later
// rendering with other states and variables, so there the template's text must show that it ends.

import { CoreError } from "../../../../home-assistant/core/errors.ts";
import { literal } from "../../../../home-assistant/entities/helpers/jinja.ts";
import { quote } from "../../../../support/wording.ts";
import { asList, isJsonObject, type JsonObject } from "../../../frame/json.ts";
import { ToolError } from "../../../frame/tool.ts";
import type { CoreClient } from "../../core/client.ts";
import { withOwnConnection } from "../../core/own-connection.ts";
import { isTemplate, RENDER_SECONDS, render } from "../../core/template.ts";

const REPEATING_TAGS = /\{%[^\w{]*(for|macro|call|block)\b/g;
/** What can make one loop far longer than the home is large. */
const LENGTHENS_LOOP = /\bin \(?\w+ ?\*|\brecursive\b|\blipsum\b|(?<![\w.'"])range\b(?!\((\d{1,3}, ?)?\d{1,3}\))/;
const SUBSCRIPT = /(?<=[\w)\]])\[[^[\]]*\]/g;
const REPEATED_LIST = /(\]|\blist\)?) *\*|\* *\[/;

const SIMPLER =
  "Use filters such as selectattr, or one loop with no macro, no list or text that is multiplied, and no range above 999.";

interface Use {
  template: string;
  /** Core renders it once for each of these, which it calls `state`. */
  entities?: string[];
  /** The variable that gets its result. */
  variable?: string;
}

/** `when` Core renders them: a condition's at once, a trigger's at each change and when it fires. */
export async function requireEndingTemplates(core: CoreClient, config: unknown, when: "now" | "later"): Promise<void> {
  const uses = usesIn(config).map((use) => ({ ...use, isPlain: plainlyEnds(use.template) }));
  for (const { template, entities = [], isPlain } of uses) {
    if (isPlain) continue;
    if (when === "later") throw notShownToEnd(template, "A trigger renders it later, with values not known now.");
    if (!entities.every((id) => id.includes("."))) throw notShownToEnd(template, "It has no entity id to be tried on.");
  }

  // One allowance for all, since Core renders them in one go.
  const endsAt = performance.now() + RENDER_SECONDS * 1000;
  for (const { template, entities, isPlain } of uses) {
    const trials = entities?.map((id) => `{% set state = states[${literal(id)}] %}${template}`) ?? [template];
    for (const trial of isPlain ? trials.slice(0, 1) : trials) {
      const seconds = (endsAt - performance.now()) / 1000;
      if (seconds <= 0) throw tooSlow();
      await render(core, trial, { seconds }).catch((error: unknown) => {
        const failure = failureOf(error, tooSlow());
        if (!isPlain) throw notShownToEnd(template, `Its trial failed with ${quote(failure)}.`);
      });
    }
  }
}

/** A trial that fails is no reason to refuse a script, since its earlier steps may bring what the template lacks. */
export async function tryScriptTemplates(core: CoreClient, sequence: unknown, steps: JsonObject[]): Promise<void> {
  const uses = usesIn(sequence);
  if (uses.length === 0) return;
  const variables: JsonObject = Object.assign({}, ...steps.map((step) => step.variables).filter(isJsonObject));
  await withOwnConnection(core, async (own) => {
    for (const { template, variable } of uses) {
      const slow = notShownToEnd(template, `Its trial took over ${RENDER_SECONDS} s.`);
      const result = await render(own, template, { variables }).catch((error: unknown) => void failureOf(error, slow));
      if (variable) variables[variable] = result;
    }
  });
}

/** The template's own error. Anything else is thrown, and running out of time as `slow`. */
function failureOf(error: unknown, slow: ToolError): string {
  if (!(error instanceof CoreError) || error.code !== "template_error") throw error;
  if (error.message.startsWith("Exceeded maximum execution time")) throw slow;
  return error.message;
}

function plainlyEnds(template: string): boolean {
  const tags = [...template.matchAll(REPEATING_TAGS)].map(([, tag]) => tag);
  // Multiplying a number is harmless. Multiplying a list or a text makes a long one to loop over.
  const repeats = REPEATED_LIST.test(template.replace(SUBSCRIPT, "").replace(/'[^']*'|"[^"]*"/g, "[]"));
  return tags.length === 0 || (tags.join() === "for" && !repeats && !LENGTHENS_LOOP.test(template));
}

/** Keys count, since Core renders those of `event_data`, `variables` and `for` too. */
function usesIn(config: unknown, variable?: string, areVariables = false): Use[] {
  if (isTemplate(config)) return [{ template: String(config), variable }];
  if (!isJsonObject(config)) return Array.isArray(config) ? config.flatMap((item) => usesIn(item)) : [];
  return Object.entries(config).flatMap(([key, value]) =>
    key === "value_template" && isTemplate(value) && isNumericState(config)
      ? [{ template: String(value), entities: entitiesOf(config) }]
      : [...usesIn(key), ...usesIn(value, areVariables ? key : undefined, key === "variables")],
  );
}

const isNumericState = ({ condition, trigger, platform }: JsonObject) =>
  [condition, trigger, platform].includes("numeric_state");

function entitiesOf({ entity_id }: JsonObject): string[] {
  const ids = asList(entity_id).flatMap((item) => (typeof item === "string" ? item.split(",") : ""));
  return ids.map((id) => id.trim().toLowerCase());
}

function notShownToEnd(template: string, why: string): ToolError {
  const risk = "was not shown to end, and could freeze Home Assistant";
  return new ToolError(`Nothing was done. The template ${quote(template)} ${risk}. ${why} ${SIMPLER}`);
}

function tooSlow(): ToolError {
  const limit = `the maximum execution time of ${RENDER_SECONDS} s for all together`;
  return new ToolError(`Nothing was done. The templates exceeded ${limit}. Use fewer or simpler ones.`);
}
