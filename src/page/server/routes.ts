import type { FastifyError, FastifyInstance, FastifyReply } from "fastify";
import { addAdministratorRoutes, addVisitorRoutes, type PanelOptions } from "./api-routes.ts";
import { FILES, HEADERS, readPageFile, sendSignIn } from "./files.ts";
import { crossSiteRefusal, type Gate, ingressGate, type Refusal } from "./gate.ts";
import { TokenGate } from "./token-gate.ts";

const LARGEST_FORM_BYTES = 4096;

/** The page, its files and `/api/`. It needs the rate limiter that `serveMcp` registers. */
export function servePanel(server: FastifyInstance, panel: PanelOptions): void {
  const { homeAssistant, supervisor, tokens, log } = panel;
  const gate = supervisor && homeAssistant ? ingressGate(homeAssistant) : new TokenGate(server, tokens);

  scoped(server, (all) => {
    all.addHook("onRequest", async (_request, reply) => void reply.headers(HEADERS));
    all.setErrorHandler(({ statusCode = 500, message }: FastifyError, _request, reply) => {
      if (statusCode < 500) return reply.code(statusCode).send({ error: "The request is malformed or too large." });
      log.error(`A request of the page failed: ${message}`);
      return reply.code(500).send({ error: "AVR Bridge failed unexpectedly. Its log says why." });
    });
    if (gate instanceof TokenGate) scoped(all, (door) => addSignIn(door, gate));
    scoped(all, (inside) => addGuardedRoutes(inside, panel, gate));
  });
}

/** As a plugin, so that the hooks and parsers that `add` brings apply to no other route. */
function scoped(server: FastifyInstance, add: (scope: FastifyInstance) => void): void {
  void server.register((scope, _, done) => {
    add(scope);
    done();
  });
}

function addGuardedRoutes(inside: FastifyInstance, panel: PanelOptions, gate: Gate): void {
  // Before the body is read, so that a stranger's costs nothing.
  inside.addHook("onRequest", async (request, reply) => {
    const refusal = await gate.refusalOf(request);
    if (!refusal) return;
    panel.log.debug(`Refused the page to ${request.ip}: ${refusal.message}`);
    return refuse(reply, refusal, { offerSignIn: gate instanceof TokenGate && request.routeOptions.url === "/" });
  });
  for (const { path, name, type } of FILES) {
    inside.get(path, async (_request, reply) => {
      const content = await readPageFile(name);
      return reply.type(type).send(content);
    });
  }

  scoped(inside, (api) => {
    api.addHook("onRequest", async (request, reply) => {
      const refusal = crossSiteRefusal(request);
      if (refusal) return refuse(reply, refusal);
    });
    addVisitorRoutes(api, panel);
    addAdministratorRoutes(api, panel, gate);
  });
}

/** A form and a cookie, so that the token gets into no address bar, history or proxy's log. */
function addSignIn(door: FastifyInstance, gate: TokenGate): void {
  const form = "application/x-www-form-urlencoded";
  door.addContentTypeParser(form, { parseAs: "string" }, (_request, body, done) => done(null, body));
  door.post("/", { bodyLimit: LARGEST_FORM_BYTES }, async (request, reply) => {
    const token = typeof request.body === "string" ? new URLSearchParams(request.body).get("token") : null;
    const refusal = await gate.refusalOfToken(request, token?.trim() ?? "");
    if (refusal) return refuse(reply, refusal, { offerSignIn: true });
    return reply.header("set-cookie", gate.cookie).redirect("./", 303);
  });
}

function refuse(reply: FastifyReply, { status, message, headers = {} }: Refusal, { offerSignIn = false } = {}) {
  reply.code(status).headers(headers);
  return offerSignIn ? sendSignIn(reply, message) : reply.send({ error: message });
}
