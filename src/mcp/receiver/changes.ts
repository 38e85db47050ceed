// From what a model asks for to changes that the receiver has confirmed.

import {
  CommandError,
  type Control,
  labelOf,
  objectionTo,
  type Receiver,
  type Value,
} from "../../receiver/receiver.ts";
import { pause } from "../../support/alarm.ts";
import { booleanArgument, isSameWord, numberArgument } from "../frame/arguments.ts";
import { type Annotations, type CallContext, ToolError } from "../frame/tool.ts";
import { offeredLabels } from "./view.ts";

const LOOK_EVERY_MS = 25;
const FIRST_READS_MS = 3000;

export interface Change {
  control: Control;
  value: Value;
  /** Tried even after an earlier change has failed. */
  regardless?: boolean;
  /** The value is a signed number of volume steps, or of tracks. */
  isRelative?: boolean;
  /** Only makes ready for a later change of the same control, so it gets one short try and may fail. */
  isTentative?: boolean;
}

/** No value shows that a track was skipped. */
const isSkip = ({ control, isRelative }: Change) => isRelative && control.skipKeys !== undefined;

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
  /** With the value that was confirmed. */
  const done = new Map<Change, Value>();
  const failures = new Map<Change, string>();
  for (const change of changes) {
    const timeoutMs = call.signal.aborted ? 0 : call.remainingMs();
    const mayTry = failures.size === 0 || change.regardless || done.has(change);
    if (timeoutMs === 0 || !mayTry) continue;
    try {
      const confirmed = await make(receiver, change, timeoutMs);
      if (confirmed !== undefined) done.set(change, confirmed);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      failures.set(change, error.message);
    }
  }
  for (const [change, value] of done) {
    const undone = failures.get(change) ?? (isSkip(change) ? undefined : whyNoLonger(receiver, change.control, value));
    if (undone && done.delete(change) && !change.isTentative) failures.set(change, undone);
  }

  const untried = new Set(
    changes.filter((change) => !change.isTentative && !done.has(change) && !failures.has(change)),
  );
  if (failures.size + untried.size === 0) return;
  const causes = failures.size > 0 ? [...failures.values()] : ["The time ran out. Call again for the rest."];
  const made = [...done].map(([change, value]) => (isSkip(change) ? change : { control: change.control, value }));
  throw new ToolError([...causes, ...listed("Done", made), ...listed("Not tried", [...untried])].join(" "));
}

/** Resolves with the value that the receiver has confirmed. */
async function make(receiver: Receiver, change: Change, timeoutMs: number): Promise<Value | undefined> {
  const { control, value } = change;
  if (change.isTentative) return (await receiver.offer(control, value)) ? value : undefined;
  if (change.isRelative) {
    await receiver.step(control.key, Number(value), { timeoutMs });
    return isSkip(change) ? value : receiver.value(control.key);
  }
  await receiver.set(control.key, value, { timeoutMs });
  return value;
}

function whyNoLonger(receiver: Receiver, control: Control, value: Value): string | undefined {
  const now = receiver.value(control.key) ?? value;
  if (now === value || control.confirmedBy?.(value, now)) return undefined;
  return `${control.name} was ${labelOf(control, value)}, but has changed to ${labelOf(control, now)} since.`;
}

function listed(heading: string, changes: readonly Change[]): string[] {
  const items = changes.map((change) => {
    const { control, value, isRelative } = change;
    if (isSkip(change)) return Number(value) > 0 ? "Next track" : "Previous track";
    return `${control.name} ${isRelative ? "by " : ""}${labelOf(control, value)}`;
  });
  return items.length > 0 ? [`${heading}: ${items.join(", ")}.`] : [];
}

/** Gives reads that are under way a moment to arrive. It is no error if they do not. */
export async function waitUntil(isReady: () => boolean, ms: number, call: CallContext): Promise<void> {
  const until = performance.now() + Math.min(ms, call.remainingMs());
  while (!isReady() && performance.now() < until && !call.signal.aborted) await pause(LOOK_EVERY_MS, call.signal);
}

/** A call that comes just after the start, or after a change, would otherwise find half of the receiver unknown. */
export function waitUntilUpToDate(receiver: Receiver, call: CallContext): Promise<void> {
  const isReading = () => ["connecting", "connected"].includes(receiver.status.kind) && !receiver.isUpToDate;
  return waitUntil(() => !isReading(), FIRST_READS_MS, call);
}

export const CHANGES_RECEIVER: Annotations = {
  readOnlyHint: false,
  destructiveHint: false,
  idempotentHint: true,
  openWorldHint: false,
};

/** Nothing while the receiver has not been seen: a client may keep the schema, and an empty enum allows no value. */
export function enumOf(words: readonly string[]): { enum?: string[] } {
  return words.length > 0 ? { enum: [...new Set(words)] } : {};
}
