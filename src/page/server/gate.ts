// Who gets to the page, and who is an administrator there.
import type { FastifyRequest } from "fastify";
import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import type { CoreSession } from "../../home-assistant/core/session.ts";
import { IngressPeer } from "./ingress-peer.ts";

export interface Refusal {
  status: number;
  message: string;
  headers?: Record<string, string | number>;
}

export interface Gate {
  /** Why the request may not come in, if it may not. */
  refusalOf(request: FastifyRequest): Promise<Refusal | undefined>;
  /** For a request that is in: why it is not an administrator's, if it is not. */
  whyNoAdministrator(request: FastifyRequest): Promise<string | undefined>;
}

/**
 * As an add-on. The socket's address decides; only then is the Supervisor's word about the user believed.
 * `onUsersChanged` is called when an earlier answer about an administrator may no longer hold.
 */
export function ingressGate(homeAssistant: HomeAssistant, onUsersChanged: () => void): Gate {
  const peer = new IngressPeer(homeAssistant.access.url);
  const watchUsers = usersWatcher(onUsersChanged);
  return {
    async refusalOf({ socket }) {
      if (await peer.is(socket.remoteAddress)) return undefined;
      return {
        status: 403,
        message: "Open AVR Bridge from within Home Assistant. This port serves only MCP, at /mcp.",
      };
    },

    async whyNoAdministrator({ headers }) {
      const userId = headers["x-remote-user-id"];
      if (typeof userId !== "string") return "Home Assistant did not say who you are. Reload the page.";
      if (homeAssistant.session) watchUsers(homeAssistant.session);
      const verdict = await isAdministrator(homeAssistant, userId);
      if (verdict === undefined) return "Home Assistant cannot be asked now whether you are an administrator.";
      return verdict ? undefined : "You are not an administrator of Home Assistant.";
    },
  };
}

/**
 * Keeps other sites from using the visitor's browser. Origin is no help through ingress, where it is Home Assistant's
 * under any of its names, and plain HTTP has no Sec-Fetch-Site. What always holds: a browser sends JSON to another
 * origin only with the permission of CORS, which is never given.
 */
export function crossSiteRefusal({ method, headers }: FastifyRequest): Refusal | undefined {
  const site = headers["sec-fetch-site"] ?? "none";
  if (site !== "none" && site !== "same-origin") return OTHER_SITE;
  if (method === "POST" && !/^application\/json *(;|$)/i.test(headers["content-type"] ?? "")) {
    return { status: 415, message: "The Content-Type must be application/json." };
  }
  return undefined;
}

export const OTHER_SITE: Refusal = { status: 403, message: "Other web pages may not use AVR Bridge." };

/** The function that it returns subscribes once for each session, and again after a subscription has failed. */
function usersWatcher(listener: () => void): (session: CoreSession) => void {
  const watched = new Map<string, CoreSession>();
  return (session) => {
    for (const event of ["user_updated", "user_removed"]) {
      if (watched.get(event) === session) continue;
      watched.set(event, session);
      session.onEvent(event, listener).catch(() => watched.get(event) === session && watched.delete(event));
    }
  };
}

const ASK_MS = 5000;

interface User {
  id: string;
  is_owner: boolean;
  is_active: boolean;
  group_ids: string[];
}

/** Undefined when Core cannot be asked. It is asked each time, so that a right that is taken away is gone at once. */
async function isAdministrator({ session }: HomeAssistant, userId: string): Promise<boolean | undefined> {
  const users = await session?.send<User[]>({ type: "config/auth/list" }, { timeoutMs: ASK_MS }).catch(() => undefined);
  return users?.some(
    ({ id, is_active, is_owner, group_ids }) =>
      id === userId && is_active && (is_owner || group_ids.includes("system-admin")),
  );
}
