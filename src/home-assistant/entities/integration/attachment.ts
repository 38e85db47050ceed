import { setMaxListeners } from "node:events";
import * as z from "zod";
import { onAbort } from "../../../support/alarm.ts";
import { codeOf } from "../../../support/errors.ts";
import { CATALOGUE, type Entity, nativeEntity } from "../common/catalogue.ts";
import type { ProviderOptions } from "../common/provider.ts";
import { StatePublisher } from "./publisher.ts";
import { STREAM } from "./stream.ts";

/** The add-on and the integration are updated separately, so the meaning of this protocol version must never change. */
export const PROTOCOL = 1;
/**
 * The features that the add-on has gained since 1.1.0. The integration answers with its own list, or not at all if it
 * is version 1.1.0.
 */
const WE_CAN = ["toggle"];
export type Ability =
  /** The integration can show the stream's player, and skips playback actions on an area while nothing streams. */
  | "stream"
  /** The integration has the domain `remote`, and can make an entity that is disabled by default. */
  | "remote"
  /** The integration accepts the key `invalid` in a result. */
  | "invalid";

const REMOTE = nativeEntity("remote", "main.power", "both_zones");
const HEARTBEATS_IN_A_LEASE = 3;

const commandSchema = z.object({
  type: z.literal("command"),
  request: z.number(),
  entity: z.string(),
  field: z.string(),
  context: z.string(),
  value: z.union([z.boolean(), z.number(), z.string()]).optional(),
  step: z.literal([1, -1]).optional(),
});

const diagnosticsSchema = z.object({ type: z.literal("diagnostics"), request: z.number() });
const eventSchema = z.discriminatedUnion("type", [
  commandSchema,
  diagnosticsSchema,
  z.object({ type: z.literal("attached"), can: z.array(z.string()) }),
  z.object({ type: z.literal("detached") }),
]);

export type NativeCommand = z.infer<typeof commandSchema>;
export type Question = NativeCommand | z.infer<typeof diagnosticsSchema>;

/**
 * One subscription to the integration, through which it sends us the entities' actions. When the subscription ends, the
 * integration fails every action that is still waiting.
 */
export class Attachment {
  readonly publisher: StatePublisher;

  readonly #options: ProviderOptions;
  readonly #end = new AbortController();
  /** Until this time, the integration cannot have dropped us for silence. Each accepted heartbeat extends it. */
  #trustedUntil: number;
  #abilities: readonly string[] = [];
  #heartbeat: Promise<void> | undefined;

  constructor(options: ProviderOptions) {
    this.#options = options;
    this.#trustedUntil = performance.now() + options.timing.leaseMs;
    this.publisher = new StatePublisher(options, () => this.nativeOnly);
    setMaxListeners(0, this.ended);
    onAbort(options.session.ended, () => this.end(), this.ended);
  }

  get ended(): AbortSignal {
    return this.#end.signal;
  }

  can(ability: Ability): boolean {
    return this.#abilities.includes(ability);
  }

  /** The entities that exist only as native ones, as far as the installed version of the integration can show them. */
  get nativeOnly(): Entity[] {
    const hasRemote = this.can("remote") && this.#options.receiver.hasMenuKeys;
    return [...(this.can("stream") ? [STREAM] : []), ...(hasRemote ? [REMOTE] : [])];
  }

  get catalogue(): Entity[] {
    return [...CATALOGUE, ...this.nativeOnly];
  }

  async open(onQuestion: (question: Question) => void): Promise<void> {
    const { session, timing, log } = this.#options;
    const hear = (data: unknown) => {
      const event = eventSchema.safeParse(data).data;
      if (!event) log.warn("Ignored a message of the integration. Update the add-on.");
      else if (event.type === "detached") this.#attachAgain();
      else if (event.type === "attached") this.#abilities = event.can;
      else onQuestion(event);
    };
    const message = { type: "avr_bridge/attach", protocol: PROTOCOL, can: WE_CAN, silence_s: timing.leaseMs / 1000 };
    const unsubscribe = await session.subscribe(message, hear).catch((error: unknown) => {
      this.end();
      throw error;
    });
    const heartbeats = setInterval(() => void this.#beat(), timing.leaseMs / HEARTBEATS_IN_A_LEASE).unref();
    // `onAbort` also cleans up if the attachment has ended already, as when `detached` came right after the result.
    onAbort(this.ended, () => {
      clearInterval(heartbeats);
      unsubscribe();
    });
  }

  /**
   * Whether the integration still counts us as attached, so that the callers of newly arrived commands are still
   * waiting. After a gap in the heartbeats we have to ask it: if this process was stalled, the integration has failed
   * those calls, but if Core was stalled, it has not.
   */
  async isStillHeard(): Promise<boolean> {
    while (performance.now() > this.#trustedUntil && !this.ended.aborted) await this.#beat();
    return !this.ended.aborted;
  }

  end(): void {
    this.publisher.stop();
    this.#end.abort();
  }

  /**
   * Sends a heartbeat. A daemon that hangs keeps its socket open, so the integration can notice that only by missing
   * heartbeats. An empty update adds nothing to the user's database.
   */
  #beat(): Promise<void> {
    const { session, timing, log } = this.#options;
    const sentAt = performance.now();
    this.#heartbeat ??= session.send({ type: "avr_bridge/update", changes: [] }).then(
      () => {
        this.#heartbeat = undefined;
        this.#trustedUntil = sentAt + timing.leaseMs;
      },
      (err: unknown) => {
        if (codeOf(err) !== "not_attached") log.debug({ err }, "The integration did not take a heartbeat");
        this.#attachAgain();
      },
    );
    return this.#heartbeat;
  }

  #attachAgain(): void {
    if (this.ended.aborted) return;
    this.end();
    this.#options.reviewAgain();
  }
}
