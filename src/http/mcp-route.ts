import rateLimit, { normalizeIP } from "@fastify/rate-limit";
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Logger } from "pino";
import type { Endpoint } from "../mcp/endpoints.ts";
import { isForeignOrigin } from "./origin.ts";
import { scoped } from "./server.ts";
import { bearerToken, type Scope, scopeOf, TOKEN_UNUSABLE, type Tokens } from "./tokens.ts";

export const REQUESTS_A_MINUTE = 1200;
export const WRONG_TOKENS_A_MINUTE = 20;
export const PER_PEER_AND_MINUTE = { timeWindow: 60_000, keyGenerator: ({ ip = "" }) => normalizeIP(ip) };
const MOST_PEERS_REMEMBERED = 1000;

const PARSE_ERROR = -32700;
const INVALID_REQUEST = -32600;
const INTERNAL_ERROR = -32603;

const BODY_FAULTS = new Map<number | undefined, [message: string, code?: number]>([
  [400, ["The body is not valid JSON.", PARSE_ERROR]],
  [413, ["The body is over 1 MiB. Send less at a time."]],
  [415, ["The Content-Type must be application/json."]],
]);

export interface McpRouteOptions {
  tokens: Tokens;
  log: Logger;
  /** Called at the first request with a right token, so that the SDK takes no memory until then. */
  load(): Promise<Record<Scope, Endpoint>>;
}

export const mcpPath = (token: string) => `/mcp/${encodeURIComponent(token)}`;

type McpRequest = FastifyRequest<{ Params: { "*"?: string } }>;

/** `/mcp` with a Bearer token, or `/mcp/<token>`. */
export async function serveMcp(server: FastifyInstance, options: McpRouteOptions): Promise<void> {
  await server.register(rateLimit, { global: false });
  scoped(server, (scope) => addRoutes(scope, options));
}

function addRoutes(server: FastifyInstance, { tokens, log, load }: McpRouteOptions): void {
  let endpoints: ReturnType<typeof load> | undefined;
  const scopeFor = ({ params: { "*": inPath }, headers }: McpRequest) =>
    // A last slash may be the token's own.
    inPath
      ? (scopeOf(tokens, inPath) ?? scopeOf(tokens, inPath.replace(/\/$/, "")))
      : scopeOf(tokens, bearerToken(headers.authorization));

  const limit = { ...PER_PEER_AND_MINUTE, cache: MOST_PEERS_REMEMBERED };
  const limiter = (max: number) => server.createRateLimit({ ...limit, max });
  // Counted apart: behind a proxy all peers have one address, and one's guesses must not lock out another.
  const limiters = {
    everything: limiter(REQUESTS_A_MINUTE),
    receiver: limiter(REQUESTS_A_MINUTE),
    wrong: limiter(WRONG_TOKENS_A_MINUTE),
  };

  // Before the body is read, so that a stranger's costs nothing.
  server.addHook("onRequest", async (request: McpRequest, reply) => {
    if (isForeignOrigin(request.headers.origin)) return refuse(reply, 403, "Web pages may not use this endpoint.");
    const scope = scopeFor(request);
    const count = await limiters[scope ?? "wrong"](request);
    if (!count.isAllowed && count.isExceeded) {
      const message = `Too many ${scope ? "requests" : "wrong tokens"}. Try again in ${count.ttlInSeconds} s.`;
      return refuse(reply.header("retry-after", count.ttlInSeconds), 429, message);
    }
    if (scope) return;
    // Not 401, at which a client starts to sign in instead of showing the message.
    if (tokens.everything === null) return refuse(reply, 503, TOKEN_UNUSABLE);
    log.debug(`Refused an MCP request from ${request.ip}: its token is missing or wrong.`);
    const message = "The token is missing or wrong. Send mcp_token as a Bearer header, or use /mcp/<token>.";
    return refuse(reply.header("www-authenticate", 'Bearer realm="AVR Bridge"'), 401, message);
  });

  server.setErrorHandler(({ statusCode = 500, message }: FastifyError, _request, reply) => {
    const fault = BODY_FAULTS.get(statusCode);
    if (fault) return refuse(reply, statusCode, ...fault);
    log.error(`An MCP request failed: ${message}`);
    return refuse(reply, 500, "AVR Bridge failed unexpectedly. Its log says why.", INTERNAL_ERROR);
  });

  async function serve(request: McpRequest, reply: FastifyReply): Promise<void> {
    endpoints ??= load();
    const endpoint = (await endpoints)[scopeFor(request) ?? "receiver"];
    // The SDK's errors may quote the URL.
    request.raw.url = "/mcp";
    request.raw.headers.accept = expandWildcards(request.headers.accept);
    await endpoint.serve(request.raw, reply.hijack().raw, request.body);
  }
  server.all("/mcp", serve);
  server.all("/mcp/*", serve);

  server.addHook("preClose", async () => {
    const loaded = await endpoints?.catch(() => undefined);
    await Promise.all(Object.values(loaded ?? {}).map((endpoint) => endpoint.close()));
  });
}

/** The SDK looks for its two types by name. No header means any type. */
function expandWildcards(accept = "*/*"): string {
  return accept
    .replace("*/*", "application/*, text/*")
    .replace("application/*", "application/json")
    .replace("text/*", "text/event-stream");
}

function refuse(reply: FastifyReply, status: number, message: string, code = INVALID_REQUEST): FastifyReply {
  return reply.code(status).send({ jsonrpc: "2.0", error: { code, message } });
}
