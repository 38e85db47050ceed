import type { HomeAssistant } from "./home-assistant.ts";

const ASK_MS = 5000;

interface User {
  id: string;
  is_owner: boolean;
  is_active: boolean;
  group_ids: string[];
}

/** Undefined when Core cannot be asked. It is asked each time, so that a right that is taken away is gone at once. */
export async function isAdministrator({ session }: HomeAssistant, userId: string): Promise<boolean | undefined> {
  const users = await session?.send<User[]>({ type: "config/auth/list" }, { timeoutMs: ASK_MS }).catch(() => undefined);
  return users?.some(
    ({ id, is_active, is_owner, group_ids }) =>
      id === userId && is_active && (is_owner || group_ids.includes("system-admin")),
  );
}
