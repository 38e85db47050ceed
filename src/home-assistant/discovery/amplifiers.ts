import type { Receiver } from "../../receiver/receiver.ts";

export type Identity = Receiver["identity"];

/** The maker's series of amplifiers, streamers and power amplifiers. An announcement may put the make in front. */
const AMPLIFIER_MODEL = /\b(SA|ST|PA)[ -]?\d{2,3}\b/i;

/** Whether it is an amplifier or a streamer: by its own word, and failing that by its announcement. */
export function seemsAmplifier(identity: Identity | undefined, announcedModel: string): boolean {
  return identity?.amplifier ?? AMPLIFIER_MODEL.test(identity?.model ?? announcedModel);
}
