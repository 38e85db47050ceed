import { createHmac } from "node:crypto";
import { BlockList } from "node:net";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { PER_PEER_AND_MINUTE, WRONG_TOKENS_A_MINUTE } from "../../http/mcp-route.ts";
import { isForeignOrigin, isLoopbackUrl } from "../../http/origin.ts";
import { bearerToken, scopeOf, TOKEN_UNUSABLE, type Tokens } from "../../http/tokens.ts";
import { type Gate, OTHER_SITE, type Refusal } from "./gate.ts";
import { isListed } from "./ingress-peer.ts";

const COOKIE_SECONDS = 30 * 24 * 60 * 60;

const CLOSED: Refusal = { status: 503, message: TOKEN_UNUSABLE };

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

/** Outside the add-on: this machine's own browser, or whoever has the main token. Both are administrators. */
export class TokenGate implements Gate {
  readonly #tokens: Tokens;
  /** What a browser keeps in place of the token. It ends when the token changes. */
  readonly #cookieValue: string | null;
  readonly #countWrong: ReturnType<FastifyInstance["createRateLimit"]>;

  constructor(server: FastifyInstance, tokens: Tokens) {
    this.#tokens = tokens;
    this.#cookieValue = tokens.everything && createHmac("sha256", tokens.everything).update("page").digest("hex");
    this.#countWrong = server.createRateLimit({ ...PER_PEER_AND_MINUTE, max: WRONG_TOKENS_A_MINUTE });
  }

  /**
   * For a browser that has shown the token. Lax, since a browser keeps a Strict cookie back when it follows a link from
   * another site, such as Home Assistant. A link can only GET, which changes nothing here.
   */
  get cookie(): string {
    return `avr_bridge=${this.#cookieValue}; Max-Age=${COOKIE_SECONDS}; HttpOnly; SameSite=Lax`;
  }

  async refusalOf(request: FastifyRequest): Promise<Refusal | undefined> {
    const { socket, headers } = request;
    // The Host too: a site that points its own name at 127.0.0.1 also comes from loopback.
    if (isListed(LOOPBACK, socket.remoteAddress) && isLoopbackUrl(`http://${headers.host}`)) {
      return isForeignOrigin(headers.origin) ? OTHER_SITE : undefined;
    }
    if (!this.#cookieValue) return CLOSED;
    const token = bearerToken(headers.authorization);
    if (token) return await this.refusalOfToken(request, token);
    const pass = /(?:^|; *)avr_bridge=(\w+)/.exec(headers.cookie ?? "")?.[1];
    if (!pass) return unauthorized("This page needs the token.");
    const isValid = scopeOf({ ...this.#tokens, everything: this.#cookieValue }, pass) === "everything";
    // An old cookie does not count as a wrong token: nobody typed it, and an open page sends it again and again.
    return isValid ? undefined : unauthorized("The token has changed since you signed in.");
  }

  async refusalOfToken(request: FastifyRequest, token: string): Promise<Refusal | undefined> {
    if (!this.#cookieValue) return CLOSED;
    const isValid = scopeOf(this.#tokens, token) === "everything";
    return isValid ? undefined : await this.#wrong(request);
  }

  async whyNoAdministrator(): Promise<undefined> {}

  async #wrong(request: FastifyRequest): Promise<Refusal> {
    const count = await this.#countWrong(request);
    if (count.isAllowed || !count.isExceeded) return unauthorized("That token is wrong.");
    const seconds = count.ttlInSeconds;
    const headers = { "retry-after": seconds };
    return { status: 429, message: `Too many wrong tokens. Try again in ${seconds} s.`, headers };
  }
}

function unauthorized(message: string): Refusal {
  return { status: 401, message, headers: { "www-authenticate": 'Bearer realm="AVR Bridge"' } };
}
