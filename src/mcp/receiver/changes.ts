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
    value === undefined ? `it takes one of ${offeredLabels(control).join(", ")}.` : objectionTo(control, value);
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

/** One after the other, under the call's one deadline. A failure ends it: the next change may be too loud without it. */
export async function apply(receiver: Receiver, changes: readonly Change[], call: CallContext): Promise<void> {
  const done: Change[] = [];
  const untried: Change[] = [];
  const failures: string[] = [];
  for (const change of changes) {
    const timeoutMs = call.signal.aborted ? 0 : call.remainingMs();
    if (timeoutMs === 0 || (failures.length > 0 && !change.regardless)) {
      untried.push(change);
      continue;
    }
    try {
      await receiver.set(change.control.key, change.value, { timeoutMs });
      done.push(change);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      failures.push(error.message);
    }
  }
  if (done.length === changes.length) return;
  const causes = failures.length > 0 ? failures : ["The time ran out. Call again for the rest."];
  throw new ToolError([...causes, ...listed("Done", done), ...listed("Not tried", untried)].join(" "));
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
