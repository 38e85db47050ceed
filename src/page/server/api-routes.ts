import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Logger } from "pino";
import * as z from "zod";
import type { Supervisor } from "../../home-assistant/supervisor.ts";
import type { Tokens } from "../../http/tokens.ts";
import { CONNECTION, CommandError, type Receiver, wasReplaced } from "../../receiver/receiver.ts";
import { pause } from "../../support/alarm.ts";
import { messageOf } from "../../support/errors.ts";
import type { Assistant, Choice, Command, Outcome, Setup, Update, Watchdog } from "./api.ts";
import type { Subject } from "./diagnostics.ts";
import { HEADERS } from "./files.ts";
import type { Gate } from "./gate.ts";
import { Streams } from "./streams.ts";
import { now, type View } from "./view.ts";

/** A slow Core must not hold up the receiver's state. */
const CORE_PATIENCE_MS = 300;

const HOST_UNUSABLE: Outcome = {
  outcome: "failed",
  message: "The host option is set. Correct or remove it, and restart AVR Bridge.",
};

const commandSchema: z.ZodType<Command> = z.union([
  z.strictObject({ value: z.union([z.boolean(), z.number(), z.string()]) }),
  z.strictObject({ step: z.literal([1, -1]) }),
]);
const choiceSchema: z.ZodType<Choice> = z.union([
  z.strictObject({ udn: z.string() }),
  z.strictObject({ address: z.string() }),
]);

export interface PageOptions extends Subject {
  supervisor: Supervisor | undefined;
  tokens: Tokens;
  isTokenTemporary(): boolean;
  log: Logger;
}

/** What everybody who gets in may use. */
export function addVisitorRoutes(api: FastifyInstance, { receiver, log }: PageOptions, view: View): void {
  const streams = new Streams(view, log);

  // With `after`, the frames since that one come too: all that a page needs whose stream is held up.
  api.get<{ Querystring: { after?: string } }>("/api/state", async ({ query: { after } }): Promise<Update> => {
    await Promise.race([view.refresh(), pause(CORE_PATIENCE_MS)]);
    const traffic = after === undefined ? undefined : view.traffic(Number(after) || 0);
    return { at: now(), state: view.state(), traffic };
  });

  api.get("/api/events", { exposeHeadRoute: false }, (_request, reply) => {
    if (streams.isFull) return void reply.code(503).send({ error: "Too many pages are open." });
    // Home Assistant's ingress holds back a stream of any other type, to compress it.
    const headers = { ...HEADERS, "content-type": "text/event-stream", "x-accel-buffering": "no" };
    streams.add(reply.hijack().raw.writeHead(200, headers));
  });
  api.addHook("preClose", async () => streams.close());

  api.post<{ Params: { key: string } }>("/api/controls/:key", async ({ params: { key }, body }, reply) => {
    const command = commandSchema.safeParse(body).data;
    if (!command)
      return reply.code(400).send({ error: 'Send {"value": …}, or {"step": 1 or -1} for a volume or a track.' });
    const sent = "step" in command ? receiver.step(key, command.step) : receiver.set(key, command.value);
    const isTakingBack = key === CONNECTION.key && "value" in command && command.value === true;
    const outcome = await outcomeOf(isTakingBack ? sent.then(() => requireLink(receiver)) : sent);
    // With the state, so that the control does not show its old value until the stream has caught up.
    return { ...outcome, at: now(), state: view.state() } satisfies Outcome & Update;
  });

  api.get("/api/diagnostics", async (_request, reply) => {
    const text = JSON.stringify(await view.diagnostics(), undefined, 2);
    reply.header("content-disposition", 'attachment; filename="avr-bridge-diagnostics.json"');
    return reply.type("application/json").send(text);
  });
}

/** For an automation it is enough that the switch is on. A person who takes the receiver back waits for the receiver. */
function requireLink({ address, status }: Receiver): void {
  if (!address || status.connected || status.kind === "released") return;
  const cause = status.kind === "connecting" ? "The receiver has not answered." : status.summary;
  throw new CommandError("offline", `The connection is switched on, but not made yet. ${cause}`);
}

async function outcomeOf(command: Promise<void>): Promise<Outcome> {
  try {
    await command;
    return { outcome: "confirmed" };
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    return wasReplaced(error) ? { outcome: "replaced" } : { outcome: "failed", message: error.message };
  }
}

/** Addresses, the choice of the receiver, the watchdog and the token. */
export function addAdministratorRoutes(api: FastifyInstance, page: PageOptions, gate: Gate): void {
  const { locator, supervisor, options, tokens } = page;
  const administratorsOnly = {
    async onRequest(request: FastifyRequest, reply: FastifyReply) {
      const reason = await gate.whyNoAdministrator(request);
      if (reason) return reply.code(403).send({ error: reason });
    },
  };

  // Every page asks this, so being no administrator is no error here.
  api.get("/api/setup", async (request): Promise<Setup> => {
    const reason = await gate.whyNoAdministrator(request);
    if (reason) return { administrator: false, reason };
    return { administrator: true, location: { ...locator.view, ...(options.host === null && { origin: "option" }) } };
  });

  api.post("/api/receiver", administratorsOnly, async ({ body }, reply) => {
    const choice = choiceSchema.safeParse(body).data;
    if (!choice) return reply.code(400).send({ error: 'Send {"udn": …} or {"address": …}.' });
    if (options.host === null) return HOST_UNUSABLE;
    return await locator.choose(choice).then(
      (): Outcome => ({ outcome: "confirmed" }),
      (error: unknown): Outcome => ({ outcome: "failed", message: messageOf(error) }),
    );
  });

  // Apart from the setup, so that a slow Supervisor does not hold up the choice of the receiver.
  api.get("/api/watchdog", administratorsOnly, async (): Promise<Watchdog> => {
    return { isOff: (await supervisor?.isWatchdogOff()) ?? false };
  });

  api.get("/api/assistant", administratorsOnly, async (): Promise<Assistant> => {
    const addOn = supervisor && { port: await supervisor.publishedPort() };
    return {
      token: tokens.everything,
      isTokenTemporary: page.isTokenTemporary(),
      homeLevel: options.mcp_home_assistant,
      addOn,
    };
  });
}
