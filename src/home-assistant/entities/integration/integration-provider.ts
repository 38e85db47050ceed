import { isInvalid } from "../../../receiver/receiver.ts";
import { messageOf } from "../../../support/errors.ts";
import { entriesOf, type RegistryEntry } from "../../core/registry.ts";
import { type Entity, isWithin, type Selection } from "../common/catalogue.ts";
import type { Commands } from "../common/commands.ts";
import type { EntityProvider, ProviderOptions } from "../common/provider.ts";
import { Takeover } from "../common/takeover.ts";
import { Feeds } from "../helpers/feeds.ts";
import { findLabel, removeLabel } from "../helpers/label.ts";
import { TemplateHelpers } from "../helpers/template-helpers.ts";
import { Actions, type Result } from "./actions.ts";
import { Attachment, type Question } from "./attachment.ts";
import { describeDevices, describeEntity } from "./descriptions.ts";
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
  /** Each entity's current id in Core, keyed by its default id. */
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
    const actions = new Actions(this.#options.receiver, this.#options.commands, attachment);
    await attachment.open((question) => this.#answer(question, attachment, actions));
    this.#attachment = attachment;
  }

  async review({ dropped, ...selection }: Selection): Promise<void> {
    const { session, receiver, inventory, level, pageUrl } = this.#options;
    // States come first: where the entities exist already, that is all it takes.
    await this.publish();
    // If the attachment has ended, it has already asked for another review, which will attach again.
    const attachment = this.#attachment;
    if (!attachment || attachment.ended.aborted) return;
    const nativeOnly = attachment.nativeOnly.filter((one) => isWithin(level, one));
    const wanted = [...selection.wanted, ...nativeOnly.filter(({ control }) => receiver.control(control.key))];
    const kept = [...selection.kept, ...nativeOnly.filter(({ control }) => receiver.presenceOf(control) !== "absent")];
    // The records are read before `takeStock` forgets deleted helpers. A crash of Core can lose a helper's config entry
    // but keep its entity, and the integration must still be told to take that entity over.
    const recorded = inventory.value.helpers;
    await this.#helpers.takeStock();
    await this.#helpers.remove((id) => dropped.some((entity) => entity.id === id));

    const helperOf = ({ id }: Entity) => (inventory.value.helpers[id] ?? recorded[id])?.configEntryId;
    const entities = [...wanted, ...kept.filter((one) => helperOf(one) && !wanted.some(({ id }) => id === one.id))];
    this.#pageUrl ??= await pageUrl();
    const description = {
      devices: describeDevices(receiver, this.#pageUrl),
      entities: entities.map((entity) => ({
        ...describeEntity(entity, receiver, attachment),
        helper: helperOf(entity),
      })),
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
    // Commands under way are answered first, so that their callers get the real result and not just "we are gone".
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

  #answer(event: Question, attachment: Attachment, actions: Actions): void {
    const { session, diagnostics, log } = this.#options;
    // The integration of 1.1.0 refuses a result with a key that it does not know.
    const asMessage = ({ problem, isInvalid }: Result) => ({
      problem,
      ...(isInvalid && attachment.can("invalid") && { invalid: true }),
    });
    const answer =
      event.type === "command" ? actions.carryOut(event).then(asMessage) : diagnostics().then((data) => ({ data }));
    const work = answer
      .catch((error: unknown) => asMessage({ problem: messageOf(error), isInvalid: isInvalid(error) }))
      .then((result) => session.send({ type: "avr_bridge/result", request: event.request, ...result }))
      .catch((err: unknown) => log.debug({ err }, "Could not answer the integration"))
      .finally(() => this.#underWay.delete(work));
    if (event.type === "command") this.#underWay.add(work);
  }
}
