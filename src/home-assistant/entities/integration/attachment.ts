import { setMaxListeners } from "node:events";
import * as z from "zod";
import { onAbort } from "../../../support/alarm.ts";
import { codeOf } from "../../../support/errors.ts";
import { CATALOGUE, type Entity, nativeEntity } from "../common/catalogue.ts";
import type { ProviderOptions } from "../common/provider.ts";
import { StatePublisher } from "./publisher.ts";
import { STREAM } from "./stream.ts";

/** The two halves are updated apart, so what this version means never changes. */
export const PROTOCOL = 1;
/** What we can do beyond 1.1.0. The integration answers with its own list, and one that does not is 1.1.0. */
const WE_CAN = ["toggle"];
export type Ability =
  /** It has a player whose state is the playback, and passes over a player's actions that do not apply now. */
  | "stream"
  /** It has the domain `remote`, and can leave an entity disabled at first. */
  | "remote"
  /** It takes `invalid` in a result. */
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

/** One subscription to the integration. When it ends, the integration tells all who wait on it that they have failed. */
export class Attachment {
  readonly publisher: StatePublisher;

  readonly #options: ProviderOptions;
  readonly #end = new AbortController();
  /** Until then the integration is sure not to have given up on us. */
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

  /** The entities without a helper that this integration can show. */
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
    // It may have ended already, if `detached` came right behind the result.
    onAbort(this.ended, () => {
      clearInterval(heartbeats);
      unsubscribe();
    });
  }

  /**
   * Whether those whose commands have just come are still waiting. After a time without heartbeats only the integration
   * can tell: if we stood still it has given up on us, and if Core stood still it has not.
   */
  async isStillHeard(): Promise<boolean> {
    while (performance.now() > this.#trustedUntil && !this.ended.aborted) await this.#beat();
    return !this.ended.aborted;
  }

  end(): void {
    this.publisher.stop();
    this.#end.abort();
  }

  /** A daemon that hangs keeps its socket open, so only its silence tells. This adds nothing to the database. */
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
