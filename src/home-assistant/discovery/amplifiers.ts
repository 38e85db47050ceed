import type { Receiver } from "../../receiver/receiver.ts";

export type Identity = Receiver["identity"];

/**
 * Model names of Arcam's amplifiers (SA), streamers (ST) and power amplifiers (PA). The pattern is not anchored, since
 * an SSDP announcement may put the make before the model.
 */
const AMPLIFIER_MODEL = /\b(SA|ST|PA)[ -]?\d{2,3}\b/i;

/** Whether a unit is an amplifier or a streamer. What the unit told us counts first, then its announced model. */
export function seemsAmplifier(identity: Identity | undefined, announcedModel: string): boolean {
  return identity?.amplifier ?? AMPLIFIER_MODEL.test(identity?.model ?? announcedModel);
}
