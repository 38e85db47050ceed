/** What the referee holds the engine to. */
export const RULES = {
  truth: "no value is shown that the receiver did not have",
  fresh: "no value is older than its row allows",
  together: "title, artist and album are those of one track",
  budget: "an untouched receiver gets no more requests than the budget",
  success: "success means that the receiver had that value",
  obeys: "a command succeeds when nothing is in its way",
  last: "the last command wins",
  steps: "no step of the volume happens twice, or is lost",
  lastWord: "nothing is written after the owner's change",
  muteWait: "off and mute take no more than four round trips",
  louder: "it is never louder than the newest wish",
  quietFirst: "a lower volume comes before an unmute or a new source",
  tooLate: "nothing is written for a command that has ended",
  otherZone: "a command for one zone writes nothing to the other",
  limit: "no volume above a known limit is written, unless it is quieter",
  restate: "a 0x2F write restates only what was just read",
  oneFrame: "one frame is in flight",
  allowList: "nothing outside the allow-list is sent",
  settles: "every command ends, and the link is idle soon after a stream of them",
  runs: "nothing spins or throws",
};

export type Rule = keyof typeof RULES;

export interface Violation {
  rule: Rule;
  seed: number;
  /** What was wrong, and what led up to it. */
  story: string;
}
