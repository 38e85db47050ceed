// From what a model asks for to changes that the receiver has confirmed.

import {
  type Change,
  CommandError,
  type Control,
  isMute,
  labelOf,
  objectionTo,
  type Receiver,
  type Value,
} from "../../receiver/receiver.ts";
import { pause } from "../../support/alarm.ts";
import { booleanArgument, isSameWord, numberArgument } from "../frame/arguments.ts";
import { type Annotations, type CallContext, READ_ONLY, ToolError } from "../frame/tool.ts";
import { offeredLabels } from "./view.ts";

const LOOK_EVERY_MS = 25;
const FIRST_READS_MS = 3000;

/** No value shows that a track was skipped. */
const isSkip = ({ control, steps }: Change) => steps !== undefined && control.skipKeys !== undefined;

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
    offered.find(({ value }) => isSameWord(value, asked)) ??
    offered.find(({ ownName }) => ownName !== undefined && isSameWord(ownName, asked));
  return choice?.value;
}

/** All become wishes at once, under the call's one deadline. So a newer command and the remote beat each of them. */
export async function apply(receiver: Receiver, changes: readonly Change[], call: CallContext): Promise<void> {
  /** With the value that was confirmed. */
  const done = new Map<Change, Value | undefined>();
  const failures = new Map<Change, string>();
  const make = async (some: readonly Change[]) => {
    const results = receiver.setTogether(some, { timeoutMs: call.remainingMs(), signal: call.signal });
    const note = async (change: Change, index: number) => {
      const error = await results[index]?.catch((reason: unknown) => reason);
      if (!error) done.set(change, receiver.value(change.control.key));
      else if (!(error instanceof CommandError)) throw error;
      else if (error.code !== "untried") failures.set(change, error.message);
    };
    await Promise.all(some.map(note));
  };
  try {
    await make(changes.filter((change) => !isSkip(change)));
    // A skip cannot be taken back or tried again, so it is sent only when all else has worked.
    if (failures.size === 0) await make(changes.filter(isSkip));
  } catch (error) {
    throw error instanceof CommandError && done.size === 0 ? refusal(error.message) : error;
  }

  for (const [change, value] of done) {
    // A mute that the new volume has ended is being set again.
    if (isMute(change.control)) await receiver.settled(change.control.key);
    const undone = value !== undefined && !isSkip(change) && whyNoLonger(receiver, change.control, value);
    if (undone && done.delete(change)) failures.set(change, undone);
  }
  const untried = changes.filter((change) => !done.has(change) && !failures.has(change));
  if (failures.size + untried.length === 0) return;
  const causes = failures.size > 0 ? [...failures.values()] : ["The time ran out. Call again for the rest."];
  const made = [...done].map(([change, value]) => (isSkip(change) ? change : { control: change.control, value }));
  throw new ToolError([...causes, ...listed("Done", made), ...listed("Not tried", untried)].join(" "));
}

function whyNoLonger(receiver: Receiver, control: Control, value: Value): string | undefined {
  const now = receiver.value(control.key) ?? value;
  if (now === value || control.confirmedBy?.(value, now)) return undefined;
  return `${control.name} was ${labelOf(control, value)}, but has changed to ${labelOf(control, now)} since.`;
}

function listed(heading: string, changes: readonly Change[]): string[] {
  const items = changes.map((change) => {
    const { control, value, steps = 0 } = change;
    if (isSkip(change)) return steps > 0 ? "Next track" : "Previous track";
    return `${control.name} ${value === undefined ? `by ${steps}` : labelOf(control, value)}`;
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

export const CHANGES_RECEIVER: Annotations = { ...READ_ONLY, readOnlyHint: false };

/** Nothing while the receiver has not been seen: a client may keep the schema, and an empty enum allows no value. */
export function enumOf(words: readonly string[], ...first: string[]): { enum?: string[] } {
  return words.length > 0 ? { enum: [...new Set([...first, ...words])] } : {};
}
