// What the receiver made of a call to Core that reached our own entities.

import { COMMAND_EVENT, type CommandEvent } from "../../../../home-assistant/entities/common/commands.ts";
import type { Report } from "../../../../home-assistant/entities/common/following.ts";
import type { Entities } from "../../../../home-assistant/entities/entities.ts";
import { pause } from "../../../../support/alarm.ts";
import { isJsonObject, type JsonObject } from "../../../frame/json.ts";
import { ToolError } from "../../../frame/tool.ts";
import type { CoreClient } from "../../core/client.ts";

const NOT_YET =
  "The receiver has not confirmed it yet, and may be waking. Check with get_receiver before repeating it.";
const OUT_OF_SIGHT =
  "It was passed on to AVR Bridge. Over stdio it cannot be known whether the receiver took it: check with get_state.";

export interface Confirmation extends Omit<Report, "outcomes"> {
  /** By control. */
  confirmed?: JsonObject;
  problems: string[];
  /** Why the call cannot be called done, though nothing is known to have failed. */
  doubt?: string;
}

export interface Listener {
  confirmationFor(contextId: string, entityIds: string[]): Promise<Confirmation>;
  isRefusal(message: string): boolean;
  stop(): void;
}

const inDoubt = (doubt: string | undefined): Confirmation => ({ answered: [], silent: [], problems: [], doubt });

/** To be begun before the call. Without `entities` the receiver is in another process. */
export async function listenToReceiver(core: CoreClient, entities: Entities | undefined): Promise<Listener> {
  const following = entities?.follow();
  if (!following) return listenFromOutside(core);
  return {
    async confirmationFor(contextId, entityIds) {
      const over = new AbortController();
      const late = pause(core.context.remainingMs(), over.signal);
      const report = await Promise.race([following.reportOn(contextId, entityIds), late]);
      over.abort();
      return report ? confirmationOf(report) : inDoubt(NOT_YET);
    },
    isRefusal: following.isRefusal,
    stop: following.stop,
  };
}

function confirmationOf({ outcomes, answered, silent }: Report): Confirmation {
  const confirmed = outcomes.filter(({ problem }) => !problem).map(({ control, shown }) => [control, shown ?? null]);
  const dropped = `${silent.join(", ")} passed nothing on to the receiver, as when busy with another call. Try again.`;
  return {
    answered,
    silent,
    confirmed: confirmed.length > 0 ? Object.fromEntries(confirmed) : undefined,
    problems: [...new Set(outcomes.map(({ problem }) => problem).filter(Boolean))],
    doubt: silent.length > 0 ? dropped : undefined,
  };
}

async function listenFromOutside({ session, limits }: CoreClient): Promise<Listener> {
  const contextIds = new Set<string>();
  // An action with a request waits for the receiver, and fails by itself.
  const hear = ({ data, context }: CommandEvent) => isJsonObject(data) && !data.request && contextIds.add(context.id);
  const message = { type: "subscribe_events", event_type: COMMAND_EVENT };
  // Only an administrator may listen, and others can still call services.
  const stop = await session.subscribe(message, hear, limits).catch(() => () => {});
  return {
    confirmationFor: async (contextId) => inDoubt(contextIds.has(contextId) ? OUT_OF_SIGHT : undefined),
    isRefusal: () => false,
    stop,
  };
}

/** A refusal is an error, unless that would lose the call's response. */
export function failIfRefused({ problems, confirmed }: Confirmation, response: unknown): void {
  if (problems.length === 0 || response !== undefined) return;
  const others = confirmed ? ` The receiver confirmed ${JSON.stringify(confirmed)}.` : "";
  throw new ToolError(`${problems.join(" ")}${others} Any other part of the call was not held up by this.`);
}
