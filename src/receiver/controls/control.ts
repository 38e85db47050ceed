import type { Bytes, Request, Zone } from "../../protocol/commands.ts";
import type { Family } from "../../protocol/families.ts";
import type { Preset } from "../../protocol/signal.ts";
import { type Range, type Value, VOLUME_RANGE } from "../../protocol/values.ts";
import type { Zone2Setting } from "../../protocol/zone2-settings.ts";
import type { Freshness } from "./freshness.ts";

export type { Value, Zone };

/** One row of the table of controls. Entities, MCP schemas, the page and the manual all come from these. */
export interface Control {
  /** Users' automations rely on it. The part before the dot is its group. */
  readonly key: string;
  /** Entity ids are made from it, so it is as fixed as the key. */
  readonly name: string;
  readonly icon: string;
  readonly zone: Zone;
  readonly shape: Shape;
  /** Power, volume, mute or source: what every zone has. */
  readonly basic?: boolean;
  /** Changed only on purpose: hidden from Assist, and read-only to assistants. */
  readonly guarded?: boolean;

  /** It is a part of the media player, and no entity of its own. */
  readonly hasNoEntity?: boolean;

  readonly readings: readonly Reading[];
  /** Its own command, a key or a direct write. Undefined for a value that has none. */
  readonly write?: (value: Value, known: Known) => Request | undefined;
  /** Its place in the Zone 2 settings (0x2F), the other way to read and write it. */
  readonly zone2Setting?: Zone2Setting;

  /** The keys that a step up and a step down send, where it is no volume. */
  readonly skipKeys?: { next: Request; previous: Request };

  /** The key of a control whose change may change this one too, which is then read again. */
  readonly follows?: string;
  /** What must be so, beside its zone being on, before it can be written. */
  readonly needs?: string;
  /** Which values the receiver takes depends on the incoming signal. */
  readonly dependsOnSignal?: boolean;
  /** A known reason why the receiver may not take it, to be named when it does not. */
  readonly caveat?: string;
  /** The key of the control that sets the same thing as a number. The two share one job. */
  readonly standsFor?: string;
  /** Whether a report other than the value asked for also confirms it. */
  readonly confirmedBy?: (asked: Value, reported: Value) => boolean;
}

export type Shape =
  | { readonly kind: "switch" }
  | ({ readonly kind: "number"; readonly unit?: string } & Range)
  | { readonly kind: "choice"; readonly choices: readonly Choice[] }
  /** Read-only. `long` is free text from the receiver. */
  | { readonly kind: "text"; readonly long?: boolean }
  /** Read-only, like the next. The device classes are Home Assistant's. */
  | { readonly kind: "measure"; readonly unit: string; readonly deviceClass: string }
  | { readonly kind: "flag"; readonly deviceClass: string };

export interface Choice {
  readonly value: string;
  readonly label: string;
  /** For an input: what the receiver itself calls it, if that is something else than its code. */
  readonly ownName?: string | undefined;
  /** For a preset: the input that plays it, where that is known. */
  readonly band?: string | undefined;
  /** Listed only while it is the current one. */
  readonly hidden?: boolean;
}

export interface Reading {
  readonly query: Request;
  decode(data: Bytes): Value | undefined;
  /** When the receiver has an answer at all. At other times it is not asked, and the value is unknown. */
  when(known: Known): boolean;
  /** For a sound mode: whether this kind of signal has it. */
  suits?(value: Value): boolean;
  /** How often it is read. Without this, as seldom as a setting. */
  readonly fresh?: Freshness | ((known: Known) => Freshness);
  /** The keys of further controls, beside the row's `follows`, after whose change it is read again. */
  readonly readAfter?: readonly string[];
}

/** What the receiver has said so far, as far as the rows above this one in the table go. */
export interface Known {
  value(key: string): Value | undefined;
  data(query: Request): Bytes | undefined;
}

/** What the table depends on: the receiver, and the owner's options. */
export interface Setup {
  readonly family: Family | undefined;
  readonly model: string | undefined;
  readonly hasZone2Settings: boolean;
  readonly presets: readonly Preset[];
  readonly roomEqNames: readonly string[];
  /** By input. */
  readonly inputNames?: Readonly<Record<string, string>>;
  readonly maxVolume: number;
  readonly sources: readonly { readonly input: string; readonly name?: string | undefined }[];
}

/** The top of the receiver's own volume scale. */
export const VOLUME_SCALE = VOLUME_RANGE.max;

export const ZONES: readonly Zone[] = ["main", "zone2"];

export const ZONE_NAMES: Record<Zone, string> = { main: "Main zone", zone2: "Zone 2" };

export const powerKey = (zone: Zone): string => `${zone}.power`;

export const isPower = ({ key, zone }: Control): boolean => key === powerKey(zone);
export const isVolume = ({ key, zone }: Control): boolean => key === `${zone}.volume`;
export const isMute = ({ key, zone }: Control): boolean => key === `${zone}.mute`;
export const isSource = ({ key, zone }: Control): boolean => key === `${zone}.source`;
/** Some units end a zone's mute when one of these is set. */
export const mayEndMute = (control: Control): boolean => isVolume(control) || isSource(control);

/** A zone whose power is not known yet counts as on, so that its values are asked for. */
export function whileOn(zone: Zone): (known: Known) => boolean {
  return (known) => known.value(powerKey(zone)) !== false;
}

export function isWritable({ shape }: Control): boolean {
  return shape.kind === "switch" || shape.kind === "number" || shape.kind === "choice";
}

/** A value as a person says it. */
export function labelOf({ shape }: Control, value: Value): string {
  if (typeof value === "boolean") return value ? "on" : "off";
  return (shape.kind === "choice" && shape.choices.find((choice) => choice.value === value)?.label) || String(value);
}
