import * as z from "zod";
import { messageOf } from "../../../support/errors.ts";
import { entriesOf, type RegistryEntry } from "../../core/registry.ts";
import type { Unsubscribe } from "../../core/session.ts";
import { CATALOGUE, type Entity, type Selection } from "../common/catalogue.ts";
import type { Commands } from "../common/commands.ts";
import type { EntityProvider, ProviderOptions } from "../common/provider.ts";
import { Takeover } from "../common/takeover.ts";
import { Feeds } from "../helpers/feeds.ts";
import { findLabel, removeLabel } from "../helpers/label.ts";
import { TemplateHelpers } from "../helpers/template-helpers.ts";
import { describeDevices, describeEntity } from "./descriptions.ts";
import { changesToPlay } from "./presets.ts";
import { StatePublisher } from "./publisher.ts";
import { controlsByField, fromField } from "./states.ts";
import { UserSettings } from "./user-settings.ts";

/** The two halves are updated apart, so what this version means never changes. */
export const PROTOCOL = 1;
const HEARTBEATS_IN_A_LEASE = 3;

const TOO_LATE = "AVR Bridge was held up for too long, and did not pass this on. Try again.";

const commandSchema = z.object({
  type: z.literal("command"),
  request: z.number(),
  entity: z.string(),
  field: z.string(),
  context: z.string(),
  value: z.union([z.boolean(), z.number(), z.string()]).optional(),
  step: z.literal([1, -1]).optional(),
});

const eventSchema = z.discriminatedUnion("type", [
  commandSchema,
  z.object({ type: z.literal("diagnostics"), request: z.number() }),
  z.object({ type: z.literal("detached") }),
]);

export interface IntegrationOptions extends ProviderOptions {
  commands: Commands;
  pageUrl(): Promise<string | undefined>;
  diagnostics(): Promise<object>;
}

/** Entities of the custom integration, which is told what they are and hands their actions to us. */
export class IntegrationProvider implements EntityProvider {
  readonly #options: IntegrationOptions;
  readonly #helpers: TemplateHelpers;
  readonly #feeds: Feeds;
  readonly #settings: UserSettings;
  readonly #takeover: Takeover;
  readonly #underWay = new Set<Promise<unknown>>();
  #attached: { publisher: StatePublisher; heartbeat: NodeJS.Timeout; unsubscribe: Unsubscribe } | undefined;
  /** The entity id that each has now, by the one that it is meant to have. */
  #entityIds: Record<string, string> = {};
  #pageUrl: string | undefined;
  /** Until when the integration is sure not to have given up on us. */
  #trustedUntil = 0;

  constructor(options: IntegrationOptions) {
    const { session, inventory, log } = options;
    this.#options = options;
    this.#helpers = new TemplateHelpers(session, inventory, log);
    this.#feeds = new Feeds(session, inventory, log);
    this.#settings = new UserSettings(options);
    this.#takeover = new Takeover(options, "natives", async (id) => this.#entityIds[id]);
    session.ended.addEventListener("abort", () => this.#detach());
  }

  async open(): Promise<void> {
    if (this.#attached) return;
    const { session, timing } = this.#options;
    const message = { type: "avr_bridge/attach", protocol: PROTOCOL, silence_s: timing.leaseMs / 1000 };
    this.#trustedUntil = performance.now() + timing.leaseMs;
    const unsubscribe = await session.subscribe(message, (event) => this.#hear(event));
    // A daemon that hangs keeps its socket open, so only its silence tells. This adds nothing to the database.
    const beat = async () => {
      const sentAt = performance.now();
      await session.send({ type: "avr_bridge/update", changes: [] });
      this.#trustedUntil = sentAt + timing.leaseMs;
    };
    const heartbeat = setInterval(() => beat().catch(() => {}), timing.leaseMs / HEARTBEATS_IN_A_LEASE).unref();
    this.#attached = { publisher: new StatePublisher(this.#options), heartbeat, unsubscribe };
  }

  async review({ wanted, kept, dropped }: Selection): Promise<void> {
    const { session, receiver, inventory, level, pageUrl } = this.#options;
    // States come first: where the entities exist already, that is all it takes.
    await this.publish();
    // A crash of Core can take a helper's config entry and leave its entity, which the integration must hear of.
    const recorded = inventory.value.helpers;
    await this.#helpers.takeStock();
    await this.#helpers.remove((id) => dropped.some((entity) => entity.id === id));

    const helperOf = ({ id }: Entity) => (inventory.value.helpers[id] ?? recorded[id])?.configEntryId;
    const entities = [...wanted, ...kept.filter((one) => helperOf(one) && !wanted.some(({ id }) => id === one.id))];
    this.#pageUrl ??= await pageUrl();
    const description = {
      devices: describeDevices(receiver, this.#pageUrl),
      entities: entities.map((entity) => describeEntity(entity, receiver, helperOf(entity))),
      kept: kept.map(({ id }) => id),
      label: await findLabel(session, inventory),
    };
    this.#entityIds = await session.send({ type: "avr_bridge/describe", description });
    await this.#settings.record(this.#entityIds);

    if (entities.some(helperOf)) await this.#helpers.takeStock();
    await this.#feeds.remove(await this.#feeds.list(), () => true);
    if (level === "none") await removeLabel(session, inventory);
    await this.#takeover.review();
  }

  async publish(complete = false): Promise<void> {
    await this.#attached?.publisher.publish(complete);
  }

  async withdraw(): Promise<void> {
    // Callers are told why their command failed, rather than only that we are gone.
    await Promise.allSettled(this.#underWay);
    this.#detach();
    this.#settings.stop();
    await this.#takeover.stop();
  }

  uniqueIdOf({ id }: Entity): string | undefined {
    return id in this.#entityIds ? id : undefined;
  }

  async registryEntryOf({ id }: Entity): Promise<RegistryEntry | undefined> {
    const entityId = this.#entityIds[id];
    return entityId === undefined ? undefined : (await entriesOf(this.#options.session, [entityId]))[0];
  }

  #detach(): void {
    clearInterval(this.#attached?.heartbeat);
    this.#attached?.publisher.stop();
    this.#attached?.unsubscribe();
    this.#attached = undefined;
  }

  #hear(data: unknown): void {
    const { reviewAgain, log } = this.#options;
    const event = eventSchema.safeParse(data).data;
    if (!event) log.warn("Ignored a message of the integration. Update the add-on.");
    else if (event.type !== "detached") this.#answer(event);
    else {
      this.#detach();
      reviewAgain();
    }
  }

  #answer(event: z.infer<typeof commandSchema> | { type: "diagnostics"; request: number }): void {
    const { session, diagnostics, log } = this.#options;
    const answer = event.type === "command" ? this.#carryOut(event) : diagnostics().then((data) => ({ data }));
    const work = answer
      .catch((error: unknown) => ({ problem: messageOf(error) }))
      .then((result) => session.send({ type: "avr_bridge/result", request: event.request, ...result }))
      .catch((err: unknown) => log.debug({ err }, "Could not answer the integration"))
      .finally(() => this.#underWay.delete(work));
    if (event.type === "command") this.#underWay.add(work);
  }

  async #carryOut({ request: number, entity: id, field, context, step, ...asked }: z.infer<typeof commandSchema>) {
    const { receiver } = this.#options;
    // It has lain in the socket while we hung, and its caller may have been told long ago that it failed.
    if (performance.now() > this.#trustedUntil) return { problem: TOO_LATE };
    const entity = CATALOGUE.find((one) => one.id === id);
    const control = entity && controlsByField(entity, receiver).get(field);
    if (!control) return { problem: "The receiver does not have that." };

    const value = asked.value === undefined ? undefined : fromField(field, control, asked.value);
    const changes =
      field === "media"
        ? changesToPlay(String(value), entity.control.zone, control, receiver)
        : [{ control, value, steps: step }];
    const isOnOrOff = entity.domain === "switch" || field === "power";
    const requests = this.#attached?.publisher.requests;
    const outcomes = this.#options.commands.carryOutNative(changes, context, isOnOrOff);
    const problems = changes.map(async ({ control, value }, index) => {
      const request = { number, control, value, step };
      requests?.add(request);
      return (await outcomes[index]?.finally(() => requests?.delete(request)))?.problem;
    });
    return { problem: (await Promise.all(problems)).find(Boolean) ?? "" };
  }
}
