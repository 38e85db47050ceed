import { CoreError } from "../../home-assistant/errors.ts";
import { textArgument } from "../arguments.ts";
import { fitted } from "./fit.ts";
import { homeTool } from "./visit.ts";

/** With a timeout Core tries the template on a thread first, so an endless one cannot freeze the home. */
const RENDER_SECONDS = 5;

interface Rendering {
  result?: unknown;
  error?: string;
  level?: string;
}

export const renderTemplate = homeTool({
  name: "render_template",
  title: "Render a template",
  description: "Renders a Home Assistant Jinja template once. A result that reads as a number or a list is one.",
  input: { template: textArgument().describe("Such as {{ states('sun.sun') }}") },
  advice: "Correct the template and try again.",
  async run({ template }, visit) {
    const warnings = new Set<string | undefined>();
    const message = { type: "render_template", template, timeout: RENDER_SECONDS, report_errors: true };
    const { result, error } = await visit.firstEvent<Rendering>(message, ({ error, level }) => {
      if (level === "WARNING") warnings.add(error);
      return level !== "WARNING";
    });
    if (error !== undefined) throw new CoreError("template_error", error);
    return fitted({ result, ...(warnings.size > 0 && { warnings: [...warnings] }) }, "Render a part at a time.");
  },
});
