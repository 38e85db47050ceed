import * as z from "zod";
import { CoreError } from "../../../home-assistant/core/errors.ts";
import { textArgument } from "../../frame/arguments.ts";
import { ToolError } from "../../frame/tool.ts";
import { apart } from "./apart.ts";
import { fitted } from "../answers/truncate.ts";
import { homeTool, type Visit } from "./client.ts";

/** With a timeout Core tries the template on a thread first. One that passes then holds up Core for twice as long. */
export const RENDER_SECONDS = 3;
const LONGEST_TEMPLATE = 50_000;

interface Rendering {
  result?: unknown;
  error?: string;
  level?: string;
}

interface RenderOptions {
  seconds?: number;
  warnings?: Set<string | undefined>;
}

/** Undefined if Core cannot put the result into JSON. A caller's template is for a visit `apart`. */
export async function render(visit: Visit, template: string, options: RenderOptions = {}): Promise<unknown> {
  const { seconds = RENDER_SECONDS, warnings } = options;
  let rendering: Rendering | undefined;
  const hear = (event: Rendering) => {
    if (event.level === "WARNING") warnings?.add(event.error);
    else rendering ??= event;
  };
  const message = { type: "render_template", template, timeout: seconds, report_errors: true };
  const unsubscribe = await visit.session.subscribe(message, hear, visit.limits);
  // Core renders before it reads its next message, so what has not come by the pong will not come.
  await visit.send({ type: "ping" }).finally(unsubscribe);
  if (rendering?.error !== undefined) throw new CoreError("template_error", rendering.error);
  return rendering?.result;
}

async function resultOf(visit: Visit, template: string, warnings: RenderOptions["warnings"]): Promise<unknown> {
  const result = await render(visit, template, { warnings });
  if (result !== undefined && (!Number.isInteger(result) || Number.isSafeInteger(result))) return result;
  // Core makes a number of a long serial number too, and then loses digits or sends nothing. A prefix keeps it text.
  const text = await render(visit, `=${template}`, { warnings });
  if (typeof text === "string") return text.slice(1).trim();
  throw new ToolError(
    "Home Assistant cannot send the result, which has half of a character. Write an emoji as itself.",
  );
}

export const renderTemplate = homeTool({
  name: "render_template",
  title: "Render a template",
  description: "Renders a Home Assistant Jinja template once. A result that reads as a number or a list is one.",
  input: { template: textArgument(z.string().max(LONGEST_TEMPLATE)).describe("Such as {{ states('sun.sun') }}") },
  advice: "Correct the template and try again.",
  async run({ template }, visit) {
    const warnings = new Set<string | undefined>();
    const result = await apart(visit, (own) => resultOf(own, template, warnings));
    return fitted({ result, ...(warnings.size > 0 && { warnings: [...warnings] }) }, "Render a part at a time.");
  },
});
