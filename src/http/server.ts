import Fastify, { type FastifyInstance } from "fastify";

export function createServer(): FastifyInstance {
  // Without forceCloseConnections, one open stream would keep the process from stopping.
  const server = Fastify({ forceCloseConnections: true, requestTimeout: 30_000 });
  // It depends on neither the receiver nor Core: a restart by the watchdog would cure neither.
  server.get("/health", () => ({ status: "ok" }));
  return server;
}
