import { CoreError, timedOut } from "../../home-assistant/errors.ts";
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
    const render = async (text: string) => {
      const message = { type: "render_template", template: text, timeout: RENDER_SECONDS, report_errors: true };
      const rendering = await visit.waitForEvent<Rendering>(message, RENDER_SECONDS * 1000, ({ error, level }) => {
        if (level === "WARNING") warnings.add(error);
        return level !== "WARNING";
      });
      if (rendering?.error !== undefined) throw new CoreError("template_error", rendering.error);
      return rendering?.result;
    };

    let result = await render(template);
    // Core makes a number of a long serial number too, and then loses digits or sends nothing. A prefix keeps it text.
    if (result === undefined || (Number.isInteger(result) && !Number.isSafeInteger(result))) {
      const text = await render(`=${template}`);
      if (typeof text !== "string") throw timedOut(RENDER_SECONDS * 1000);
      result = text.slice(1).trim();
    }
    return fitted({ result, ...(warnings.size > 0 && { warnings: [...warnings] }) }, "Render a part at a time.");
  },
});
