import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import * as z from "zod";
import type { Store } from "../support/store.ts";

/** What a token is good for. The receiver's is announced to Assist, which must not reach unexposed entities by it. */
export type Scope = keyof Tokens;

const newToken = () => randomBytes(24).toString("hex");
const tokenSchema = z.string().min(16).default(newToken);
const tokensSchema = z.object({ everything: tokenSchema, receiver: tokenSchema });

export interface Tokens {
  /** Null while the owner's own is unusable. Then nothing opens this scope. */
  readonly everything: string | null;
  readonly receiver: string;
}

export const TOKEN_UNUSABLE =
  "The option mcp_token is unusable, so no token is accepted in its place. Correct it and restart AVR Bridge, whose log says what is wrong.";

/** They are made at the first start and kept. The owner's own takes the place of the main one. */
export function loadTokens(store: Store, configured: string | null | undefined): Tokens {
  const memory = store.section("tokens", tokensSchema);
  memory.update({});
  return configured === undefined ? memory.value : { ...memory.value, everything: configured };
}

/** In constant time. Digests are compared, so that not even a token's length shows. */
export function scopeOf(tokens: Tokens, offered: string | undefined): Scope | undefined {
  const digest = (text: string) => createHash("sha256").update(text).digest();
  const isOffered = (token: string | null) => token !== null && timingSafeEqual(digest(token), digest(offered ?? ""));
  return (["everything", "receiver"] as const).filter((scope) => isOffered(tokens[scope])).at(0);
}

export function bearerToken(authorization: string | undefined): string | undefined {
  return /^Bearer +(.+)$/i.exec(authorization ?? "")?.[1];
}
