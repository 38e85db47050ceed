import Fastify, { type FastifyInstance, type FastifyReply } from "fastify";

/** How long a request may take to arrive, headers and body together. Its answer may take longer. */
const REQUEST_MS = 30_000;
const LARGEST_BODY_BYTES = 1024 * 1024;
/** The Supervisor passes on headers of this size each, such as all the cookies of Home Assistant's domain. */
const LARGEST_HEADER_BYTES = 24_570;

export function createServer(requestMs = REQUEST_MS): FastifyInstance {
  const server = Fastify({
    // Without it, one open stream would keep the process from stopping.
    forceCloseConnections: true,
    requestTimeout: requestMs,
    bodyLimit: LARGEST_BODY_BYTES,
    http: {
      // Node's limit is for all of them together.
      maxHeaderSize: 8 * LARGEST_HEADER_BYTES,
      // Node's default of 60 s for the headers would, being the longer, become the limit for the whole request.
      headersTimeout: requestMs,
      // By default Node looks for late requests only every 30 s.
      connectionsCheckingInterval: Math.ceil(requestMs / 30),
    },
    // Fastify's own answers to a malformed or unknown path repeat it, and a path may hold a token.
    frameworkErrors: (_error, _request, reply: FastifyReply) =>
      void reply.code(400).send({ error: "The path is malformed." }),
  });
  server.setNotFoundHandler((_request, reply) => reply.code(404).send({ error: "Not found. MCP is at /mcp." }));
  // It depends on neither the receiver nor Core: a restart by the watchdog would cure neither.
  server.get("/health", () => ({ status: "ok" }));
  return server;
}

/** As a plugin, so that the hooks, parsers and error handler that `add` brings apply to no other route. */
export function scoped(server: FastifyInstance, add: (scope: FastifyInstance) => void): void {
  void server.register((scope, _, done) => {
    add(scope);
    done();
  });
}
