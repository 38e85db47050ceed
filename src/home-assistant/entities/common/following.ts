import type { Entity } from "./catalogue.ts";
import type { Commands, Outcome } from "./commands.ts";

/** What became of one call to Core, as far as it reached the receiver. */
export interface Report {
  outcomes: Outcome[];
  /** Our entities that passed the call on. They show its outcome by now. */
  answered: string[];
  /** Our entities that did not: a helper drops a call while it runs the same action for another caller. */
  silent: string[];
}

export interface Following {
  /** `entityIds` are those that the call is known to have been aimed at, whether ours or not. */
  reportOn(contextId: string, entityIds: string[]): Promise<Report>;
  /** Whether a command has failed with this sentence. Core tells no context for a call that failed. */
  isRefusal(message: string): boolean;
  stop(): void;
}

/** Notes every command from now on, since Core tells a call's context only at its end. */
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
      // It is no failure when a caller replaces its own command.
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
  // A player also has what belongs to neither zone: the sound mode, the playback and the presets.
  return !outcome.control.startsWith(control.zone === "main" ? "zone2." : "main.");
}
