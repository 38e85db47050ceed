// Frames have no checksum, so a cut frame and its neighbour can pass for one. Its length is all that may give it away.
import { isAmplifier } from "./amplifiers.ts";
import { Command, type Reply, Status } from "./commands.ts";
import type { Family } from "./families.ts";

type Span = readonly [least: number, most: number];

const ONE_BYTE: Span = [1, 1];
const ANY: Span = [0, Number.POSITIVE_INFINITY];
const STATE_AND_TEXT: Span = [1, Number.POSITIVE_INFINITY];

/** How many data bytes a reply has, by the documents and captures. A command that is not listed has one. */
const LENGTHS: Record<number, Span> = {
  [Command.versions]: [2, 3],
  [Command.fmFrequency]: [2, 2],
  [Command.incomingVideo]: [7, 8],
  [Command.incomingAudio]: [2, 2],
  [Command.lifterTemperature]: [1, 2],
  [Command.outputTemperature]: [1, 2],
  // The document gives the length as six, and numbers the bytes up to ten.
  [Command.zone2Settings]: [6, 10],
  [Command.networkPlayback]: STATE_AND_TEXT,
  [Command.bluetooth]: STATE_AND_TEXT,
  // Text, of which real units send other lengths than their documents say.
  [Command.identity]: ANY,
  [Command.fmText]: ANY,
  [Command.dabStation]: ANY,
  [Command.dabText]: ANY,
  [Command.presetDetails]: ANY,
  [Command.inputName]: ANY,
  [Command.roomEqNames]: ANY,
  [Command.nowPlaying]: ANY,
  // No value is taken from these: the echo of a key, and the menus that only the diagnostics read.
  [Command.key]: ANY,
  [Command.generalSetup]: ANY,
  [Command.hdmiSetup]: ANY,
};

const AMPLIFIER_LENGTHS: Record<number, Span> = {
  ...LENGTHS,
  [Command.directMode]: [2, 2],
  // The documents of the SA30 and SA750 have two in their table, and one in their example.
  [Command.source]: [1, 2],
};

/** Whether it claims to give a value, in a length that its command never has. */
export function isGarbled({ command, status, data }: Reply, family: Family | undefined): boolean {
  const [least, most] = (isAmplifier(family) ? AMPLIFIER_LENGTHS : LENGTHS)[command] ?? ONE_BYTE;
  return status === Status.ok && (data.length < least || data.length > most);
}
