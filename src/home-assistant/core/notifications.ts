import type { CoreSession } from "./session.ts";

/**
 * Shows a notification in Home Assistant, replacing any with the same `id`. Text in `markdown` that comes from a user
 * or a receiver must have been escaped with `asPlainText`.
 */
export async function notify(session: CoreSession, id: string, title: string, markdown: string): Promise<void> {
  await session.callService("persistent_notification", "create", {
    notification_id: `avr_bridge_${id}`,
    title,
    message: markdown,
  });
}

export async function dismiss(session: CoreSession, id: string): Promise<void> {
  await session.callService("persistent_notification", "dismiss", { notification_id: `avr_bridge_${id}` });
}

/** Keeps a user's or a receiver's text from becoming a link, an image or markup. */
export function asPlainText(text: string): string {
  return text.replace(/[\\`*[\]<~]|(?<![a-z0-9])_|:(?=\/\/)/gi, "\\$&");
}
