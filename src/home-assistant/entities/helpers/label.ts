import type { CoreSession } from "../../core/session.ts";
import type { Inventory } from "../common/inventory.ts";

interface Label {
  label_id: string;
  name: string;
  description: string | null;
}

const NAME = "AVR Bridge";
/** Also our mark: a label of the same name that the user made is used, but never removed. */
const DESCRIPTION = "Made by the AVR Bridge add-on";

/** A label groups the helpers. A device would too, but Core would then put its name before each of theirs. */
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
