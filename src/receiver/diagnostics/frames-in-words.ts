import { Command, hex, idOf, isRead, type Reply, type Request, Status, topicOf } from "../../protocol/commands.ts";
import { statusWords, subjectOf } from "../../protocol/describe.ts";
import { decodeIdentity } from "../../protocol/families.ts";
import { decodeRoomEqNames } from "../../protocol/sound.ts";
import { decodeText } from "../../protocol/text.ts";
import { decodeField } from "../../protocol/zone2-settings.ts";
import { type Control, type Known, labelOf, type Value } from "../controls/control.ts";

const NOTHING_KNOWN: Known = { value: () => undefined, data: () => undefined };

/** A frame in words, by the table of controls. It may quote the receiver's own text. */
export function inWords(frame: Request | Reply, table: readonly Control[]): string {
  const subject = subjectOf(frame);
  if (!("status" in frame)) {
    if (isRead(frame)) return `${subject}?`;
    const what = frame.command === Command.key ? keyMeaning(frame, table) : valuesIn(frame, table);
    return `Set ${what ?? subject}`;
  }
  if (frame.status !== Status.ok) return `${subject}: ${statusWords(frame)}`;
  if (frame.command === Command.key) return `Echo of the key for ${keyMeaning(frame, table) ?? hex(frame.data)}`;
  return textIn(frame) ?? valuesIn(frame, table) ?? `${subject}: ${hex(frame.data)}`;
}

function textIn(frame: Reply): string | undefined {
  const { command, data } = frame;
  const { make = "", model = "", revision = "" } = decodeIdentity(data);
  if (command === Command.identity) return `Identity: ${make} ${model} ${revision}`.trim();
  if (command === Command.roomEqNames) return `Room EQ names: ${decodeRoomEqNames(data).join(", ")}`;
  // The reply does not say which field of the track it is.
  return command === Command.nowPlaying
    ? `${subjectOf(frame)}: ${decodeText(data) ?? (hex(data) || "nothing")}`
    : undefined;
}

function valuesIn(frame: Request, table: readonly Control[]): string | undefined {
  const parts = table.flatMap((control) => {
    const reading = control.readings.find(({ query }) => topicOf(query) === topicOf(frame));
    const field = frame.command === Command.zone2Settings ? control.zone2Setting : undefined;
    if (!reading && !field) return [];
    return [assignment(control, field ? decodeField(frame.data, field) : reading?.decode(frame.data))];
  });
  return parts.join(", ") || undefined;
}

function keyMeaning(frame: Request, table: readonly Control[]): string | undefined {
  for (const control of table) {
    const values: Value[] =
      control.shape.kind === "choice" ? control.shape.choices.map(({ value }) => value) : [true, false];
    const value = values.find((candidate) => {
      const request = control.write?.(candidate, NOTHING_KNOWN);
      return request && idOf(request) === idOf(frame);
    });
    if (value !== undefined) return assignment(control, value);
  }
  return undefined;
}

function assignment(control: Control, value: Value | undefined): string {
  return `${control.name}: ${value === undefined ? "unknown" : labelOf(control, value)}`;
}
