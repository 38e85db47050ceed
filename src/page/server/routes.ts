import type { FastifyError, FastifyInstance, FastifyReply } from "fastify";
import { scoped } from "../../http/server.ts";
import { addAdministratorRoutes, addVisitorRoutes, type PageOptions } from "./api-routes.ts";
import { FILES, HEADERS, readPageFile, sendSignIn } from "./files.ts";
import { crossSiteRefusal, type Gate, ingressGate, type Refusal } from "./gate.ts";
import { TokenGate } from "./token-gate.ts";
import { View } from "./view.ts";

const LARGEST_FORM_BYTES = 4096;

/** The page, its files and `/api/`. It needs the rate limiter that `serveMcp` registers. */
export function servePage(server: FastifyInstance, page: PageOptions): View {
  const view = new View(page);
  const { homeAssistant, supervisor, tokens, log } = page;
  const gate =
    supervisor && homeAssistant ? ingressGate(homeAssistant, () => view.reviseSetup()) : new TokenGate(server, tokens);

  scoped(server, (all) => {
    all.addHook("onRequest", async (_request, reply) => void reply.headers(HEADERS));
    all.setErrorHandler(({ statusCode = 500, message }: FastifyError, _request, reply) => {
      if (statusCode < 500) return reply.code(statusCode).send({ error: "The request is malformed or too large." });
      log.error(`A request of the page failed: ${message}`);
      return reply.code(500).send({ error: "AVR Bridge failed unexpectedly. Its log says why." });
    });
    if (gate instanceof TokenGate) scoped(all, (scope) => addSignIn(scope, gate));
    scoped(all, (guarded) => addGuardedRoutes(guarded, page, gate, view));
  });
  return view;
}

function addGuardedRoutes(guarded: FastifyInstance, page: PageOptions, gate: Gate, view: View): void {
  // Before the body is read, so that a stranger's costs nothing.
  guarded.addHook("onRequest", async (request, reply) => {
    const refusal = await gate.refusalOf(request);
    if (!refusal) return;
    page.log.debug(`Refused the page to ${request.ip}: ${refusal.message}`);
    return refuse(reply, refusal, { offerSignIn: gate instanceof TokenGate && request.routeOptions.url === "/" });
  });
  for (const { path, name, type } of FILES) {
    guarded.get(path, (_request, reply) => readPageFile(name).then((content) => reply.type(type).send(content)));
  }

  scoped(guarded, (api) => {
    api.addHook("onRequest", async (request, reply) => {
      const refusal = crossSiteRefusal(request);
      if (refusal) return refuse(reply, refusal);
    });
    addVisitorRoutes(api, page, view);
    addAdministratorRoutes(api, page, gate);
  });
}

/** A form and a cookie, so that the token gets into no address bar, history or proxy's log. */
function addSignIn(scope: FastifyInstance, gate: TokenGate): void {
  const form = "application/x-www-form-urlencoded";
  scope.addContentTypeParser(form, { parseAs: "string" }, (_request, body, done) => done(null, body));
  scope.post("/", { bodyLimit: LARGEST_FORM_BYTES }, async (request, reply) => {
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
