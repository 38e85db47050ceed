// From what a model asks for to changes that the receiver has confirmed.
import { CommandError } from "../../receiver/commands/errors.ts";
import { objectionTo } from "../../receiver/commands/validate.ts";
import { type Control, labelOf, type Value } from "../../receiver/controls/control.ts";
import type { Receiver } from "../../receiver/receiver.ts";
import { pause } from "../../support/alarm.ts";
import { booleanArgument, isSameWord, numberArgument } from "../arguments.ts";
import { type CallContext, ToolError } from "../tool.ts";
import { offeredLabels } from "./view.ts";

const LOOK_EVERY_MS = 25;
const FIRST_READS_MS = 3000;

export interface Change {
  control: Control;
  value: Value;
  /** Tried even after an earlier change has failed. */
  regardless?: boolean;
}

export const refusal = (reason: string) => new ToolError(`Nothing was changed. ${reason}`);

/** Throws for a value that the control cannot take, so that a whole call is checked before any of it is done. */
export function changeOf(receiver: Receiver, control: Control, asked: Value): Change {
  const value = recognise(receiver, control, asked);
  const objection =
    value === undefined
      ? `it takes one of ${offeredLabels(control).join(", ")}.`
      : objectionTo(control, value, receiver);
  if (value !== undefined && !objection) return { control, value };
  throw refusal(CommandError.of("invalid", control, value ?? asked, objection ?? "").message);
}

function recognise(receiver: Receiver, { key, shape }: Control, asked: Value): Value | undefined {
  if (shape.kind === "switch") return booleanArgument().safeParse(asked).data ?? asked;
  if (shape.kind === "number") return numberArgument().safeParse(asked).data ?? asked;
  if (shape.kind !== "choice") return asked;

  const offered = shape.choices.filter(({ hidden, value }) => !hidden || value === receiver.value(key));
  // The owner's name comes first, since it may be another input's code.
  const choice =
    offered.find(({ label }) => label === asked) ??
    offered.find(({ label }) => isSameWord(label, asked)) ??
    offered.find(({ value }) => isSameWord(value, asked));
  return choice?.value;
}

/**
 * One after the other, under the call's one deadline. A failure ends it: the next change may be too loud without it.
 * A change that is listed again is made sure of, unless it failed the first time.
 */
export async function apply(receiver: Receiver, changes: readonly Change[], call: CallContext): Promise<void> {
  const done = new Set<Change>();
  const failures = new Map<Change, string>();
  for (const change of changes) {
    const timeoutMs = call.signal.aborted ? 0 : call.remainingMs();
    const mayTry = failures.size === 0 || change.regardless || done.has(change);
    if (timeoutMs === 0 || !mayTry) continue;
    try {
      await receiver.set(change.control.key, change.value, { timeoutMs });
      done.add(change);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      failures.set(change, error.message);
    }
  }
  for (const change of done) {
    const undone = failures.get(change) ?? whyNoLonger(receiver, change);
    if (undone && done.delete(change)) failures.set(change, undone);
  }

  const untried = new Set(changes.filter((change) => !done.has(change) && !failures.has(change)));
  if (failures.size + untried.size === 0) return;
  const causes = failures.size > 0 ? [...failures.values()] : ["The time ran out. Call again for the rest."];
  throw new ToolError([...causes, ...listed("Done", [...done]), ...listed("Not tried", [...untried])].join(" "));
}

function whyNoLonger(receiver: Receiver, { control, value }: Change): string | undefined {
  const now = receiver.value(control.key) ?? value;
  if (now === value || control.confirmedBy?.(value, now)) return undefined;
  return `${control.name} was ${labelOf(control, value)}, but has changed to ${labelOf(control, now)} since.`;
}

function listed(heading: string, changes: readonly Change[]): string[] {
  const items = changes.map(({ control, value }) => `${control.name} ${labelOf(control, value)}`);
  return items.length > 0 ? [`${heading}: ${items.join(", ")}.`] : [];
}

/** Gives reads that are under way a moment to arrive. It is no error if they do not. */
export async function briefly(isReady: () => boolean, ms: number, call: CallContext): Promise<void> {
  const until = performance.now() + Math.min(ms, call.remainingMs());
  while (!isReady() && performance.now() < until && !call.signal.aborted) await pause(LOOK_EVERY_MS, call.signal);
}

/** A call that comes just after the start, or after a change, would otherwise find half of the receiver unknown. */
export function caughtUp(receiver: Receiver, call: CallContext): Promise<void> {
  const isReading = () => ["connecting", "connected"].includes(receiver.status.kind) && !receiver.isUpToDate;
  return briefly(() => !isReading(), FIRST_READS_MS, call);
}
