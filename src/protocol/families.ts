import { AMPLIFIERS, type AmplifierFamily, isAmplifier } from "./amplifiers.ts";
import type { Bytes } from "./commands.ts";
import { decodeText } from "./text.ts";

export const RECEIVER_FAMILIES = ["hda", "860", "450"] as const;
export type ReceiverFamily = (typeof RECEIVER_FAMILIES)[number];
export type Family = ReceiverFamily | AmplifierFamily;
export const FAMILIES: readonly Family[] = [...RECEIVER_FAMILIES, ...Object.keys(AMPLIFIERS).filter(isAmplifier)];

/** What differs between families. A missing entry means that the family lacks it. */
export type ByFamily<T> = Readonly<Partial<Record<Family, T>>>;

export function inAllReceivers<T>(value: T): ByFamily<T> {
  return { hda: value, 860: value, 450: value };
}

/** With no family known this gives only what is the same in all receivers: another family's key does something else. */
export function forFamily<T>(family: Family | undefined, table: ByFamily<T>): T | undefined {
  if (family) return table[family];
  return RECEIVER_FAMILIES.every((other) => table[other] === table.hda) ? table.hda : undefined;
}

const MODELS: Record<ReceiverFamily, RegExp> = {
  hda: /^(AVR(5|10|11|20|21|30|31)|AV4[01]|SDP5[58]|SDR3[58]|(CONCERT)?XR8S|X9SX7S)$/,
  860: /^(AV860|AVR(850|550|390)|SR250|RV[69]|MC10)$/,
  450: /^AVR(380|450|750)$/,
};

const plain = (model: string | undefined): string => model?.toUpperCase().replace(/[^A-Z0-9]/g, "") ?? "";

export function familyOf({ model, amplifier }: Identity): Family | undefined {
  const name = plain(model);
  if (isAmplifier(name)) return name;
  return amplifier ? "amplifier" : RECEIVER_FAMILIES.find((family) => MODELS[family].test(name));
}

export const lacksZone2 = (model: string | undefined): boolean => /^AVR(5|10)$/.test(plain(model));
export const lacksDab = (model: string | undefined): boolean => /^(AVR380|SR250)$/.test(plain(model));
export const lacksAuroAndImax = (model: string | undefined): boolean => plain(model) === "AVR5";
export const hasLogic7 = (model: string | undefined): boolean => /^(RV[69]|MC10)$/.test(plain(model));
export const hasLogic16 = (model: string | undefined): boolean => /^SD[PR]\d/.test(plain(model));

export interface Identity {
  make?: string | undefined;
  model?: string | undefined;
  /** The version of the protocol, not of the firmware. */
  revision?: string | undefined;
  /** Set for an amplifier or a streamer, as against a receiver. */
  amplifier?: true | undefined;
}

export function decodeIdentity(data: Bytes): Identity {
  const text = decodeText(data) ?? "";
  const field = (name: string) => new RegExp(`<Device-${name}=([^>]{1,60})>`).exec(text)?.[1]?.trim();
  const identity = { make: field("Make"), model: field("Model"), revision: field("Revision") };
  return field("SDKClass") === "Amplifier" || isAmplifier(plain(identity.model))
    ? { ...identity, amplifier: true }
    : identity;
}
