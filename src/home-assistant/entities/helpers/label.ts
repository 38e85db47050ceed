import type { CoreSession } from "../../core/session.ts";
import type { Inventory } from "../common/inventory.ts";

interface Label {
  label_id: string;
  name: string;
  description: string | null;
}

const NAME = "AVR Bridge";
/** This description marks the label as ours. A user's own label of the same name is used too, but never removed. */
const DESCRIPTION = "Made by the AVR Bridge add-on";

/**
 * Returns the id of the label that groups our helpers, and makes it if needed. A device would group them too, but Core
 * would then put the device's name before each helper's name.
 */
export async function ensureLabel(session: CoreSession, inventory: Inventory): Promise<string> {
  const labels = await listLabels(session);
  const existing =
    labels.find((label) => isOurs(label, inventory)) ?? labels.find(({ name }) => /^avr ?bridge$/i.test(name.trim()));
  if (existing) return existing.label_id;

  const label = { name: NAME, description: DESCRIPTION, icon: "mdi:audio-video" };
  const { label_id } = await session.send<Label>({ type: "config/label_registry/create", ...label });
  inventory.update({ labelId: label_id });
  return label_id;
}

export async function removeLabel(session: CoreSession, inventory: Inventory): Promise<void> {
  for (const label of await listLabels(session)) {
    if (isOurs(label, inventory))
      await session.send({ type: "config/label_registry/delete", label_id: label.label_id });
  }
  inventory.update({ labelId: undefined });
}

/** The label that we made, if there is one. */
export async function findLabel(session: CoreSession, inventory: Inventory): Promise<string | undefined> {
  return (await listLabels(session)).find((label) => isOurs(label, inventory))?.label_id;
}

export const listLabels = (session: CoreSession) => session.send<Label[]>({ type: "config/label_registry/list" });

function isOurs({ label_id, description }: Label, inventory: Inventory): boolean {
  return label_id === inventory.value.labelId || description === DESCRIPTION;
}
