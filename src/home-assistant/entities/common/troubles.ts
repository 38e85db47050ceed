import { codeOf, messageOf } from "../../../support/errors.ts";
import type { TroubleReport } from "../../../support/troubles.ts";
import { CoreError } from "../../core/errors.ts";

const UNAVAILABLE = "The integration's entities are unavailable.";
const NOT_SET_UP = "The entities could not all be set up.";

export const NOT_LOADED: TroubleReport = {
  kind: "not_loaded",
  tone: "error",
  summary: UNAVAILABLE,
  cure: "The AVR Bridge integration is not loaded. Enable or reinstall it, or delete it to get the helpers back.",
  // Not a warning in the log, since it also happens for a moment whenever the integration is added or reloaded.
  logLevel: "info",
};

export const NO_LEASE: TroubleReport = {
  kind: "no_webhooks",
  tone: "warning",
  summary: "This Home Assistant has no webhooks, so if AVR Bridge is killed its entities keep their last state.",
  cure: 'To cure that, add a line "webhook:" to configuration.yaml and restart Home Assistant.',
};

const needsAdministrator = (error: unknown) => ["unauthorized", "http_401"].includes(codeOf(error) ?? "");

export function explain(error: unknown): string {
  return needsAdministrator(error) ? "The token must be an administrator's." : messageOf(error);
}

/** Words a failed setup for the list of troubles. `problem` is why the integration cannot be used, if it cannot. */
export function failedSetUp(error: unknown, problem: string | undefined): TroubleReport {
  const logLine = `Could not set up the entities, and keeps trying. ${explain(error)}`;
  const common = { kind: "not_set_up", tone: "error", logLine } as const;
  if (needsAdministrator(error)) {
    const summary = "Home Assistant lets AVR Bridge make no entities, since its token is not an administrator's.";
    return { ...common, summary, cure: "Set HA_ACCESS_TOKEN to an administrator's token, and restart AVR Bridge." };
  }
  if (problem) return { ...common, summary: UNAVAILABLE, cure: problem };
  // Only Core's own answers are quoted. Other errors may name Core's address, and this text is public.
  const answer =
    error instanceof CoreError && error.isAnswer ? ` Home Assistant says: ${error.message.replace(/\.?$/, ".")}` : "";
  const cure =
    "AVR Bridge keeps trying. If this lasts, look at its log and Home Assistant's, and restart Home Assistant.";
  return { ...common, summary: NOT_SET_UP + answer, cure };
}
