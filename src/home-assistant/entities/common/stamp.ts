import * as z from "zod";
import type { RegistryEntry } from "../../core/registry.ts";

// Core saves its registry up to minutes after a change, so a power cut can undo what we have recorded as done.
// A stamp goes into the entity's registry entry along with our changes: Core keeps both or loses both.

const OPTIONS_DOMAIN = "avr_bridge_setup";

const stampSchema = z.object({
  /** The entity id that it has only until its own is free. */
  displaced_to: z.string().nullable(),
});

export const stampOf = ({ options }: RegistryEntry) => stampSchema.safeParse(options[OPTIONS_DOMAIN]).data;

/** To be sent in the same update as the changes that it vouches for. */
export const stamp = (displacedTo?: string) => ({
  options_domain: OPTIONS_DOMAIN,
  options: { displaced_to: displacedTo ?? null },
});
