import { EventEmitter } from "node:events";
import * as z from "zod";
import {
  type Change,
  CONNECTION,
  CommandError,
  type CommandOptions,
  isInvalid,
  labelOf,
  type Value,
  wasReplaced,
} from "../../../receiver/receiver.ts";
import { messageOf } from "../../../support/errors.ts";
import { EventAges } from "../../core/event-ages.ts";
import { asPlainText, dismiss, notify } from "../../core/notifications.ts";
import type { CoreSession, Unsubscribe } from "../../core/session.ts";
import type { Outbox } from "./outbox.ts";
import type { EntityProvider, ProviderOptions } from "./provider.ts";
import { Scenes } from "./scenes.ts";

export const COMMAND_EVENT = "avr_bridge_command";
export const RESULT_EVENT = "avr_bridge_result";
const FAILED_EVENT = "avr_bridge_failed";

/** How long a helper's action waits for its result. It is a little longer than we wait for a busy receiver. */
export const RESULT_MS = 35_000;
/** The part of `RESULT_MS` that is kept for the receiver to confirm a last write, and for the result to reach Core. */
const RETURN_MS = 2_000;

export const TOO_LATE = "AVR Bridge was held up for too long, and did not pass this on. Try again.";
const NOTIFICATION = "failed";

/** A helper cuts a refused text to 255 characters. JavaScript counts some, such as emoji, as two, hence the factor. */
const valueSchema = z.union([z.boolean(), z.number(), z.string().max(2 * 255)]);

// Anything in Home Assistant can fire this event, so its data is not trusted.
const commandSchema = z.object({
  control: z.string().max(100),
  value: valueSchema.optional(),
  step: z.literal([1, -1]).optional(),
  /** An id for the result event to repeat. Present only when the action waits for that event. */
  request: z.string().max(255).optional(),
  /** Set on the events that we fire for native entities, only to inform automations. They are not carried out again. */
  native: z.boolean().optional(),
  /** Present when the helper has refused the value itself and failed its action. We only announce that failure. */
  refused: z.object({ value: valueSchema, message: z.string().max(5000) }).optional(),
});

type Command = z.infer<typeof commandSchema>;

export interface CommandEvent {
  data: unknown;
  time_fired: string;
  /** Core gives the same context to everything that one call sets off, also through scenes, groups and scripts. */
  context: { id: string };
}

export interface Outcome {
  control: string;
  /** What the receiver reported at the end. A choice is given by its label. */
  shown: Value | undefined;
  /** The error message for the user, or empty if the receiver confirmed the change. */
  problem: string;
  /** The problem is the caller's mistake, such as a value that the control cannot take. */
  isInvalid: boolean;
  /**
   * True if a newer command replaced this one, or if a command that had to come first failed. That is not announced as
   * a failure, since the other command reports its own result.
   */
  replaced: boolean;
}

export interface NativeCall {
  contextId: string;
  isOnOrOff: boolean;
  /** Aborts when the integration has told the caller that we are gone. */
  signal: AbortSignal;
}

interface CommandsEvents {
  /** A command has arrived. `outcome` resolves once it has ended and the entities show the resulting state. */
  command: [contextId: string, outcome: Promise<Outcome>];
}

type CommandsOptions = Pick<ProviderOptions, "session" | "receiver" | "log"> &
  Pick<EntityProvider, "publish"> & { outbox: Outbox };

/** Carries out what the entities' actions ask for, and tells the caller, or else the user, how it went. */
export class Commands extends EventEmitter<CommandsEvents> {
  readonly #options: CommandsOptions;
  readonly #ages: EventAges;
  readonly #scenes: Scenes;
  readonly #underWay = new Set<Promise<void>>();
  /** Whether a failure's notification may be showing. True at first, since an earlier connection may have left one. */
  #mayShowFailure = true;
  #unsubscribe: Unsubscribe | undefined;

  constructor(options: CommandsOptions) {
    super();
    this.setMaxListeners(0);
    this.#options = options;
    this.#scenes = new Scenes(options.session);
    this.#ages = new EventAges(options.session);
  }

  /** Starts listening for commands and scenes. Calling it again does not subscribe twice. */
  async listen(): Promise<void> {
    const message = { type: "subscribe_events", event_type: COMMAND_EVENT };
    this.#unsubscribe ??= await this.#options.session.subscribe<CommandEvent>(message, (event) => this.#handle(event));
    await this.#scenes.listen();
  }

  #handle({ data, context, time_fired }: CommandEvent): void {
    const { log } = this.#options;
    const command = commandSchema.safeParse(data).data;
    if (!command) {
      log.warn("Ignored an avr_bridge_command event: it needs a control, and a value or a step of 1 or -1.");
      return;
    }
    if (command.native) return;
    // A command must not be carried out after its caller has stopped waiting, so the event's age is taken off its time
    // limit. Commands whose action does not wait for a result get the same limit.
    const result = this.#ages.ageMsOf(time_fired).then((ageMs) => {
      const timeoutMs = RESULT_MS - RETURN_MS - ageMs;
      if (timeoutMs <= 0 && !command.refused) throw new CommandError("unanswered", TOO_LATE);
      return this.#apply(command, { ...this.#occasionOf(context.id), timeoutMs });
    });
    this.#track(command, context.id, this.#outcomeOf(command, result));
  }

  /**
   * Carries out an action of a native entity, whose caller gets the result from the integration. The events that a
   * helper would have caused are fired too, since automations listen to them. A replaced volume or source reports its
   * successor's result, so a dragged slider shows no error. A replaced on or off fails.
   */
  carryOutNative(changes: readonly Change[], { contextId, isOnOrOff, signal }: NativeCall): Promise<Outcome>[] {
    const { receiver, session } = this.#options;
    const together = changes.length > 1 || changes[0]?.onlyFor;
    const results = together ? receiver.setTogether(changes, { endsAsSuccessor: true, signal }) : [];
    return changes.map(({ control, value, steps }, index) => {
      const request = isOnOrOff ? `${contextId} ${control.key} ${value}` : undefined;
      const step = steps === undefined ? undefined : steps > 0 ? (1 as const) : (-1 as const);
      const command = { control: control.key, value, step, native: true, request };
      const options = { ...this.#occasionOf(contextId), endsAsSuccessor: typeof value !== "boolean", signal };
      const outcome = this.#outcomeOf(command, results[index] ?? this.#apply(command, options));
      session.fireEvent(COMMAND_EVENT, command).catch(() => {});
      this.#track(command, contextId, outcome);
      return outcome;
    });
  }

  isOfScene(contextId: string): boolean {
    return this.#scenes.has(contextId);
  }

  /** The calls of one scene, script or automation share a context, so its id tells which commands belong together. */
  #occasionOf(contextId: string): CommandOptions {
    return { occasion: contextId, isOfScene: this.#scenes.has(contextId) };
  }

  #track(command: Command, contextId: string, outcome: Promise<Outcome>): void {
    this.emit("command", contextId, outcome);
    const work = outcome
      .then((ended) => this.#options.outbox.post((session) => this.#report(session, command, ended)))
      .finally(() => this.#underWay.delete(work));
    this.#underWay.add(work);
  }

  async untilAllReported(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  async #outcomeOf({ control }: Command, result: Promise<void>): Promise<Outcome> {
    const { receiver, publish, log } = this.#options;
    const error = await result.catch((reason: unknown) => reason);
    const replaced = wasReplaced(error) || (error instanceof CommandError && error.code === "untried");
    const problem = error === undefined ? "" : messageOf(error);
    if (problem && !replaced) log.warn(problem);
    const [row, value] = [receiver.control(control), receiver.value(control)];
    const shown = row && typeof value === "string" ? labelOf(row, value) : value;
    // The states are published before the result, so that the caller's next step sees the new state.
    await publish(control === CONNECTION.key);
    return { control, shown, problem, isInvalid: isInvalid(error), replaced };
  }

  async #report(session: CoreSession, command: Command, { problem, replaced }: Outcome): Promise<void> {
    if (command.request !== undefined) {
      await session.fireEvent(RESULT_EVENT, { request: command.request, problem });
    } else if (problem && !replaced) {
      await this.#showFailure(session, command, problem);
    }
    if (!problem) await this.#clearFailure(session);
  }

  async #apply({ control, value, step, refused }: Command, options: CommandOptions): Promise<void> {
    const { receiver } = this.#options;
    if (refused) throw new CommandError("invalid", refused.message);
    if (step !== undefined) await receiver.step(control, step, options);
    else if (value !== undefined) await receiver.set(control, value, options);
    else throw new CommandError("invalid", `The command for ${control} has neither a value nor a step.`);
  }

  async #showFailure(
    session: CoreSession,
    { control, step, refused, native, value = refused?.value }: Command,
    message: string,
  ): Promise<void> {
    this.#mayShowFailure ||= !native;
    await Promise.all([
      // A native action needs no notification, since its caller gets the error directly.
      native || notify(session, NOTIFICATION, "AVR Bridge: a command failed", asPlainText(message)),
      session.fireEvent(FAILED_EVENT, { control, value: value ?? (step && (step > 0 ? "up" : "down")), message }),
    ]);
  }

  async #clearFailure(session: CoreSession): Promise<void> {
    if (!this.#mayShowFailure) return;
    this.#mayShowFailure = false;
    await dismiss(session, NOTIFICATION);
  }
}
