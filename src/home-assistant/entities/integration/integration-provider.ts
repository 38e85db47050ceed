import { messageOf } from "../../../support/errors.ts";
import { entriesOf, type RegistryEntry } from "../../core/registry.ts";
import { CATALOGUE, type Entity, type Selection } from "../common/catalogue.ts";
import { type Commands, TOO_LATE } from "../common/commands.ts";
import type { EntityProvider, ProviderOptions } from "../common/provider.ts";
import { Takeover } from "../common/takeover.ts";
import { Feeds } from "../helpers/feeds.ts";
import { findLabel, removeLabel } from "../helpers/label.ts";
import { TemplateHelpers } from "../helpers/template-helpers.ts";
import { Attachment, type NativeCommand, type Question } from "./attachment.ts";
import { describeDevices, describeEntity } from "./descriptions.ts";
import { changesToPlay } from "./presets.ts";
import { controlsByField, fromField } from "./states.ts";
import { UserSettings } from "./user-settings.ts";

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
  #attachment: Attachment | undefined;
  /** The entity id that each has now, by the one that it is meant to have. */
  #entityIds: Record<string, string> = {};
  #pageUrl: string | undefined;

  constructor(options: IntegrationOptions) {
    const { session, inventory, log } = options;
    this.#options = options;
    this.#helpers = new TemplateHelpers(session, inventory, log);
    this.#feeds = new Feeds(session, inventory, log);
    this.#settings = new UserSettings(options);
    this.#takeover = new Takeover(options, "natives", async (id) => this.#entityIds[id]);
  }

  async open(): Promise<void> {
    if (this.#attachment && !this.#attachment.ended.aborted) return;
    const attachment = new Attachment(this.#options);
    await attachment.open((question) => this.#answer(question, attachment));
    this.#attachment = attachment;
  }

  async review({ wanted, kept, dropped }: Selection): Promise<void> {
    const { session, receiver, inventory, level, pageUrl } = this.#options;
    // States come first: where the entities exist already, that is all it takes.
    await this.publish();
    // The end of an attachment has asked for another review, which attaches anew.
    if (this.#attachment?.ended.aborted) return;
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
    await this.#attachment?.publisher.publish(complete);
  }

  async withdraw(): Promise<void> {
    // Callers are told why their command failed, rather than only that we are gone.
    await Promise.allSettled(this.#underWay);
    this.#attachment?.end();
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

  #answer(event: Question, attachment: Attachment): void {
    const { session, diagnostics, log } = this.#options;
    const answer =
      event.type === "command" ? this.#carryOut(event, attachment) : diagnostics().then((data) => ({ data }));
    const work = answer
      .catch((error: unknown) => ({ problem: messageOf(error) }))
      .then((result) => session.send({ type: "avr_bridge/result", request: event.request, ...result }))
      .catch((err: unknown) => log.debug({ err }, "Could not answer the integration"))
      .finally(() => this.#underWay.delete(work));
    if (event.type === "command") this.#underWay.add(work);
  }

  async #carryOut(command: NativeCommand, attachment: Attachment) {
    const { request: number, entity: id, field, context, step, ...asked } = command;
    const { receiver, commands } = this.#options;
    if (!(await attachment.isStillHeard())) return { problem: TOO_LATE };
    const entity = CATALOGUE.find((one) => one.id === id);
    const control = entity && controlsByField(entity, receiver).get(field);
    if (!control) return { problem: "The receiver does not have that." };

    const value = asked.value === undefined ? undefined : fromField(field, control, asked.value);
    const changes =
      field === "media"
        ? changesToPlay(String(value), entity.control.zone, control, receiver)
        : [{ control, value, steps: step }];
    const isOnOrOff = entity.domain === "switch" || field === "power";
    const { requests } = attachment.publisher;
    const outcomes = commands.carryOutNative(changes, { contextId: context, isOnOrOff, signal: attachment.ended });
    const problems = changes.map(async ({ control, value }, index) => {
      const request = { number, control, value, step };
      requests.add(request);
      return (await outcomes[index]?.finally(() => requests.delete(request)))?.problem;
    });
    return { problem: (await Promise.all(problems)).find(Boolean) ?? "" };
  }
}
