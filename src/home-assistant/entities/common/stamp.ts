import * as z from "zod";
import type { RegistryEntry } from "../../core/registry.ts";

// Core saves its entity registry up to minutes after a change, so a power cut can undo a change that we have recorded
// as done. To notice that, we write a "stamp", an option of our own, into the entity's registry entry together with the
// change. Core keeps both or loses both, so a missing stamp means that the change must be made again.

const OPTIONS_DOMAIN = "avr_bridge_setup";

const stampSchema = z.object({
  /** The temporary id of an entity whose intended id is taken, or else null. */
  displaced_to: z.string().nullable(),
});

export const stampOf = ({ options }: RegistryEntry) => stampSchema.safeParse(options[OPTIONS_DOMAIN]).data;

/** The fields that add a stamp to a registry update. Send them in the same update as the changes that they prove. */
export const stamp = (displacedTo?: string) => ({
  options_domain: OPTIONS_DOMAIN,
  options: { displaced_to: displacedTo ?? null },
});
