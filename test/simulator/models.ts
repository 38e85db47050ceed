// What differs between receivers: the family, its sources, and the commands it has.

import { type AmplifierModel, amplifierModel } from "./amplifier-models.ts";
import { Command } from "./frames.ts";

export type Family = "hda" | "860" | "450";

const NOT_ON_RECEIVERS = 0xff;

/** Each source's code in command 0x1D. VCR and UHD are one socket under two names. */
export const SOURCE_CODES = {
  FOLLOW: 0x00,
  CD: 0x01,
  BD: 0x02,
  AV: 0x03,
  SAT: 0x04,
  PVR: 0x05,
  VCR: 0x06,
  UHD: 0x06,
  AUX: 0x08,
  DISPLAY: 0x09,
  FM: 0x0b,
  DAB: 0x0c,
  NET: 0x0e,
  USB: 0x0f,
  STB: 0x10,
  GAME: 0x11,
  BT: 0x12,
  PHONO: NOT_ON_RECEIVERS,
  ARC: NOT_ON_RECEIVERS,
  DIG1: NOT_ON_RECEIVERS,
  DIG2: NOT_ON_RECEIVERS,
  DIG3: NOT_ON_RECEIVERS,
  DIG4: NOT_ON_RECEIVERS,
} as const;

export type Source = keyof typeof SOURCE_CODES;

export interface Model {
  name: string;
  make: string;
  family: Family;
  /** Set for an amplifier or a streamer, to which the family and the rest do not apply. */
  amplifier?: AmplifierModel | undefined;
  hasZone2: boolean;
  hasAuro: boolean;
  /** Logic 16 on a JBL, Logic 7 on a Lexicon. */
  hasLogic: boolean;
  missingCommands: number[];
}

const LEXICON = ["RV-6", "RV-9", "MC-10"];
const FAMILY_860 = ["AV860", "AVR850", "AVR550", "AVR390", "SR250", ...LEXICON];
const FAMILY_450 = ["AVR380", "AVR450", "AVR750"];
const JBL_SYNTHESIS = ["SDP-55", "SDP-58", "SDR-35", "SDR-38"];
const SINGLE_ZONE = ["AVR5", "AVR10"];
const HDA_ONLY_COMMANDS = [Command.zone2Block, Command.roomEqNames, Command.bluetooth, Command.nowPlaying];

/** A name that is not listed behaves as an HDA receiver with two zones. */
export function describeModel(name: string): Model {
  const family = familyOf(name);
  const isJbl = JBL_SYNTHESIS.includes(name);
  const amplifier = amplifierModel(name);
  const hasZone2 = !amplifier && !SINGLE_ZONE.includes(name);
  return {
    name,
    make: amplifier?.make ?? (isJbl ? "JBL SYNTHESIS" : "ARCAM"),
    family,
    amplifier,
    hasZone2,
    hasAuro: family === "hda" && name !== "AVR5",
    hasLogic: isJbl || LEXICON.includes(name),
    missingCommands: [...(family === "hda" ? [] : HDA_ONLY_COMMANDS), ...(hasZone2 ? [] : [Command.zone2Block])],
  };
}

function familyOf(name: string): Family {
  if (FAMILY_860.includes(name)) return "860";
  if (FAMILY_450.includes(name)) return "450";
  return "hda";
}

export function amxReply({ make, name, amplifier }: Model): Buffer {
  const kind = amplifier ? "Amplifier" : "Receiver";
  return Buffer.from(
    `AMXB<Device-SDKClass=${kind}><Device-Make=${make}><Device-Model=${name}><Device-Revision=2.0.0>\r`,
  );
}
