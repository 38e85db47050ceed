import { once } from "node:events";
import type { HassConfig, MessageBase } from "home-assistant-js-websocket";
import type * as z from "zod";
import type { HomeAssistantAccess } from "../../../home-assistant/core/access.ts";
import { CoreError, toCoreError } from "../../../home-assistant/core/errors.ts";
import type { HomeAssistant } from "../../../home-assistant/core/home-assistant.ts";
import type { CallOptions, CoreSession } from "../../../home-assistant/core/session.ts";
import type { Entities } from "../../../home-assistant/entities/entities.ts";
import { Alarm } from "../../../support/alarm.ts";
import { holdsMark, REMOVED, withoutSecrets } from "../../frame/secrets.ts";
import {
  type CallContext,
  defineTool,
  READ_ONLY,
  type Tool,
  type ToolDefinition,
  ToolError,
} from "../../frame/tool.ts";
import { cached } from "./cache.ts";
import { Clock } from "./clock.ts";

/** A desktop client starts us and calls at once, before the first connection is made. */
const FIRST_CONNECTION_MS = 5000;

const clockOf = cached(["core_config_updated"], async (session) => {
  const { time_zone } = await session.send<HassConfig>({ type: "get_config" });
  return new Clock(time_zone);
});

/** One call's use of Core: all that it asks ends with the call. */
export class CoreClient {
  readonly access: HomeAssistantAccess;
  readonly session: CoreSession;
  readonly context: CallContext;

  constructor(access: HomeAssistantAccess, session: CoreSession, context: CallContext) {
    this.access = access;
    this.session = session;
    this.context = context;
  }

  get limits(): CallOptions {
    return { signal: this.context.signal, timeoutMs: this.context.remainingMs() };
  }

  clock(): Promise<Clock> {
    return clockOf(this.session);
  }

  send<Result = unknown>(message: MessageBase): Promise<Result> {
    return this.session.send<Result>(message, this.limits);
  }

  /** The first event that `accepts` takes, or undefined after `waitMs`. However it ends, no subscription is left. */
  async waitForEvent<Event>(message: MessageBase, waitMs: number, accepts = (_: Event) => true) {
    const alarm = new Alarm();
    let first: Event | undefined;
    const hear = (event: Event) => {
      if (first !== undefined || !accepts(event)) return;
      first = event;
      alarm.ring();
    };
    const unsubscribe = await this.session.subscribe(message, hear, this.limits);
    const { ended } = this.session;
    const wake = () => alarm.ring();
    ended.addEventListener("abort", wake);
    if (first === undefined && !ended.aborted) {
      await alarm.wait(Math.min(waitMs, this.context.remainingMs()), this.context.signal);
    }
    ended.removeEventListener("abort", wake);
    unsubscribe();
    if (first === undefined && ended.aborted) throw toCoreError(ended.reason);
    return first;
  }

  /** For what Core offers only as a subscription, whose first event is the answer. */
  async firstEvent<Event>(message: MessageBase): Promise<Event> {
    const event = await this.waitForEvent<Event>(message, Number.POSITIVE_INFINITY);
    if (event === undefined) throw new CoreError("timeout", "Home Assistant did not answer in time.");
    return event;
  }
}

/** Does `work` on the present connection. An error of Core's keeps its text, and gets a way forward. */
export async function withCore<Result>(
  homeAssistant: HomeAssistant,
  context: CallContext,
  work: (core: CoreClient) => Promise<Result>,
  advice = "",
): Promise<Result> {
  if (!homeAssistant.session && !homeAssistant.problem) {
    await once(homeAssistant, "change", { signal: AbortSignal.timeout(FIRST_CONNECTION_MS) }).catch(() => {});
  }
  const { access, session, problem } = homeAssistant;
  if (!session) {
    const cause = problem?.message ?? "Home Assistant has not answered yet.";
    throw new ToolError(`${cause} Nothing was done. AVR Bridge keeps trying to connect, so try again in a moment.`);
  }
  try {
    return await work(new CoreClient(access, session, context));
  } catch (error) {
    throw error instanceof CoreError ? new ToolError(explain(error, advice).trim()) : error;
  }
}

const CURES = new Map([
  ["unknown_command", "The integration that provides this is not loaded. Add it to Home Assistant's configuration."],
  ["unauthorized", "This needs the access token of an administrator."],
  ["http_401", "This needs the access token of an administrator."],
]);

function explain({ code, message, isAnswer }: CoreError, advice: string): string {
  if (code === "timeout") return "Home Assistant did not answer in time. Try again, and ask for less if you can.";
  if (code === "too_large") return message;
  if (!isAnswer) return `${message} Try again in a moment.`;
  return `Home Assistant says: ${withoutSecrets(message, "log")
    .slice(0, 4000)
    .replace(/(?<![.?!])$/, ".")} ${CURES.get(code) ?? advice}`;
}

interface HomeToolDefinition<Shape extends z.ZodRawShape> extends Omit<ToolDefinition<Shape>, "run" | "annotations"> {
  /** Read-only unless it says otherwise. */
  annotations?: ToolDefinition<Shape>["annotations"];
  /** What to try when Core refuses. */
  advice: string;
  run(args: z.output<z.ZodObject<Shape>>, core: CoreClient, entities: Entities | undefined): Promise<object>;
}

const HOLDS_MARK =
  `Nothing was done. The arguments hold "${REMOVED}", which stands for a secret that you were not shown, and would ` +
  "overwrite it. Leave that value out, or ask the user for it.";

export function homeTool<Shape extends z.ZodRawShape>({ run, advice, ...about }: HomeToolDefinition<Shape>) {
  return (homeAssistant: HomeAssistant, entities?: Entities): Tool =>
    defineTool({
      annotations: READ_ONLY,
      ...about,
      run(args, context) {
        if (about.annotations?.readOnlyHint === false && holdsMark(args)) throw new ToolError(HOLDS_MARK);
        return withCore(homeAssistant, context, (core) => run(args, core, entities), advice);
      },
    });
}
