import { CoreError, timedOut } from "../../home-assistant/errors.ts";
import { textArgument } from "../arguments.ts";
import { isTemplate } from "./fields.ts";
import { fitted } from "./fit.ts";
import { homeTool, type Visit } from "./visit.ts";

/** With a timeout Core tries the template on a thread first, so an endless one cannot freeze the home. */
const RENDER_SECONDS = 5;

interface Rendering {
  result?: unknown;
  error?: string;
  level?: string;
}

export async function render(visit: Visit, template: string, warnings?: Set<string | undefined>): Promise<unknown> {
  const message = { type: "render_template", template, timeout: RENDER_SECONDS, report_errors: true };
  const rendering = await visit.waitForEvent<Rendering>(message, RENDER_SECONDS * 1000, ({ error, level }) => {
    if (level === "WARNING") warnings?.add(error);
    return level !== "WARNING";
  });
  if (rendering?.error !== undefined) throw new CoreError("template_error", rendering.error);
  return rendering?.result;
}

/** Core gives the templates of a trigger or a condition no timeout, so each is tried first. */
export async function refuseEndlessTemplates(visit: Visit, config: unknown): Promise<void> {
  for (const template of new Set(templatesIn(config))) {
    // It may fail for want of the variables that it will have later.
    await render(visit, template).catch((error: CoreError) => {
      if (!error.isAnswer || /maximum execution time/.test(error.message)) throw error;
    });
  }
}

function templatesIn(config: unknown): string[] {
  if (isTemplate(config)) return [String(config)];
  return typeof config === "object" ? Object.values(config ?? {}).flatMap(templatesIn) : [];
}

export const renderTemplate = homeTool({
  name: "render_template",
  title: "Render a template",
  description: "Renders a Home Assistant Jinja template once. A result that reads as a number or a list is one.",
  input: { template: textArgument().describe("Such as {{ states('sun.sun') }}") },
  advice: "Correct the template and try again.",
  async run({ template }, visit) {
    const warnings = new Set<string | undefined>();
    let result = await render(visit, template, warnings);
    // Core makes a number of a long serial number too, and then loses digits or sends nothing. A prefix keeps it text.
    if (result === undefined || (Number.isInteger(result) && !Number.isSafeInteger(result))) {
      const text = await render(visit, `=${template}`, warnings);
      if (typeof text !== "string") throw timedOut(RENDER_SECONDS * 1000);
      result = text.slice(1).trim();
    }
    return fitted({ result, ...(warnings.size > 0 && { warnings: [...warnings] }) }, "Render a part at a time.");
  },
});
