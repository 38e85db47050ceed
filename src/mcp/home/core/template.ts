import { CoreError } from "../../../home-assistant/core/errors.ts";
import type { CoreClient } from "./client.ts";

/** With a timeout Core tries the template on a thread first. One that passes then holds up Core for twice as long. */
export const RENDER_SECONDS = 3;

export function isTemplate(value: unknown): boolean {
  return typeof value === "string" && /\{[{%#]/.test(value);
}

interface Rendering {
  result?: unknown;
  error?: string;
  level?: string;
}

interface RenderOptions {
  seconds?: number;
  variables?: object;
  warnings?: Set<string | undefined>;
}

/** Undefined if Core cannot put the result into JSON. A caller's template needs `withOwnConnection`. */
export async function render(core: CoreClient, template: string, options: RenderOptions = {}): Promise<unknown> {
  const { seconds = RENDER_SECONDS, variables, warnings } = options;
  let rendering: Rendering | undefined;
  const hear = (event: Rendering) => {
    if (event.level === "WARNING") warnings?.add(event.error);
    else rendering ??= event;
  };
  const message = { type: "render_template", template, variables, timeout: seconds, report_errors: true };
  const unsubscribe = await core.session.subscribe(message, hear, core.limits);
  // Core renders before it reads its next message, so what has not come by the pong will not come.
  await core.send({ type: "ping" }).finally(unsubscribe);
  if (rendering?.error !== undefined) throw new CoreError("template_error", rendering.error);
  return rendering?.result;
}
