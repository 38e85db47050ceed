import * as z from "zod";
import { textArgument } from "../../frame/arguments.ts";
import { ToolError } from "../../frame/tool.ts";
import { truncated } from "../answers/truncate.ts";
import { type CoreClient, homeTool } from "../core/client.ts";
import { withOwnConnection } from "../core/own-connection.ts";
import { render } from "../core/template.ts";

const LONGEST_TEMPLATE = 50_000;

async function resultOf(core: CoreClient, template: string, warnings: Set<string | undefined>): Promise<unknown> {
  const result = await render(core, template, { warnings });
  if (result !== undefined && (!Number.isInteger(result) || Number.isSafeInteger(result))) return result;
  // Core makes a number of a long serial number too, and then loses digits or sends nothing. A prefix keeps it text.
  const text = await render(core, `=${template}`, { warnings });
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
  async run({ template }, core) {
    const warnings = new Set<string | undefined>();
    const result = await withOwnConnection(core, (own) => resultOf(own, template, warnings));
    return truncated({ result, ...(warnings.size > 0 && { warnings: [...warnings] }) }, "Render a part at a time.");
  },
});
