import type { Entity } from "./catalogue.ts";
import type { Commands, Outcome } from "./commands.ts";

/** Which commands one action call in Core sent to the receiver, and how they ended. */
export interface Report {
  outcomes: Outcome[];
  /** Those of our targeted entities that sent a command for the call. Their states show its outcome by now. */
  answered: string[];
  /** Those that sent none. A helper drops a call while it is running the same action for another caller. */
  silent: string[];
}

export interface Following {
  /** Waits for the commands of the call with this context. `entityIds` are its known targets, whether ours or not. */
  reportOn(contextId: string, entityIds: string[]): Promise<Report>;
  /**
   * Whether one of the recorded commands failed with this message. Core returns no context for a failed call, so the
   * message is the only way to recognise the failure as ours.
   */
  isRefusal(message: string): boolean;
  stop(): void;
}

/** Records every command from now on. They can only be filtered later, since Core tells a call's context at its end. */
export function follow(commands: Commands, oursAmong: (entityIds: string[]) => Promise<[string, Entity][]>): Following {
  const heard: { contextId: string; outcome: Promise<Outcome> }[] = [];
  const problems = new Set<string>();
  const hear = (contextId: string, outcome: Promise<Outcome>) => {
    heard.push({ contextId, outcome });
    outcome.then(({ problem }) => problem && problems.add(problem)).catch(() => {});
  };
  commands.on("command", hear);
  return {
    async reportOn(contextId, entityIds) {
      const all = await Promise.all(heard.filter((each) => each.contextId === contextId).map((each) => each.outcome));
      // A command that the same call replaced with a later one for the same control is left out: it is no failure.
      const outcomes = all.filter(
        (one) => !one.replaced || one === all.findLast(({ control }) => control === one.control),
      );
      const report: Report = { outcomes, answered: [], silent: [] };
      for (const [entityId, entity] of await oursAmong(entityIds).catch(() => [])) {
        report[outcomes.some((outcome) => isBy(entity, outcome)) ? "answered" : "silent"].push(entityId);
      }
      return report;
    },
    isRefusal: (message) => problems.has(message),
    stop: () => void commands.off("command", hear),
  };
}

function isBy({ domain, control }: Entity, outcome: Outcome): boolean {
  if (domain !== "media_player") return outcome.control === control.key;
  // A player's commands are not only its zone's: sound mode, playback and presets have no zone in their keys. So every
  // command counts, except the other zone's.
  return !outcome.control.startsWith(control.zone === "main" ? "zone2." : "main.");
}
