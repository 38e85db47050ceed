import type { Logger } from "pino";
import { CoreError } from "../../core/errors.ts";
import { dismiss } from "../../core/notifications.ts";
import { entryOfHelper, expose, isTaken, type RegistryEntry, updateEntry } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import type { Entity } from "../common/catalogue.ts";
import { displacementOf, type HelperRecord, type Inventory, withRecord } from "../common/inventory.ts";
import { stamp, stampOf } from "../common/stamp.ts";
import { takeoverNotification } from "../common/takeover.ts";
import type { Definition, Mark } from "./definitions.ts";
import { ensureLabel, listLabels } from "./label.ts";
import { TemplateFlows } from "./template-flows.ts";

const ASSISTANTS = ["conversation", "cloud.alexa", "cloud.google_assistant"];
const KEPT_OPTIONS = [...ASSISTANTS, "avr_bridge", "sensor", "number"];

const isBare = ({ labels, icon }: RegistryEntry) => labels.length === 0 && icon === null;

function unlessRefused(error: unknown): void {
  if (!(error instanceof CoreError && error.isAnswer)) throw error;
}

/** Makes, updates and removes our template helpers. Every step can be cut short, and is finished by the next run. */
export class TemplateHelpers {
  readonly #session: CoreSession;
  readonly #flows: TemplateFlows;
  readonly #inventory: Inventory;
  readonly #log: Logger;
  /** The revision that each helper has in Core, by config entry, as far as this connection has seen. */
  readonly #revisions = new Map<string, string | undefined>();
  /** The helpers, by config entry, whose icon, label and exposure have been checked or set on this connection. */
  readonly #complete = new Set<string>();
  readonly #unsupportedDomains = new Set<string>();

  constructor(session: CoreSession, inventory: Inventory, log: Logger) {
    this.#session = session;
    this.#flows = new TemplateFlows(session);
    this.#inventory = inventory;
    this.#log = log;
  }

  /** Brings the inventory in line with Core: forgets what was deleted, and adopts what carries our mark. */
  async takeStock(): Promise<void> {
    const existing = (await this.#flows.list()).map(({ entry_id }) => entry_id);
    const recorded = Object.entries(this.#inventory.value.helpers);
    const helpers = Object.fromEntries(recorded.filter(([, { configEntryId }]) => existing.includes(configEntryId)));
    const strangers = this.#inventory.value.strangers.filter((entryId) => existing.includes(entryId));
    const known = new Set([...strangers, ...Object.values(helpers).map(({ configEntryId }) => configEntryId)]);

    for (const configEntryId of existing.filter((entryId) => !known.has(entryId))) {
      const mark = await this.#readMark(configEntryId);
      // If two helpers have the same mark, the newer is a copy that the user made. The list has the oldest first.
      if (mark && !helpers[mark.id]) helpers[mark.id] = { configEntryId, finished: false };
      else strangers.push(configEntryId);
    }
    this.#inventory.update({ helpers, strangers });
  }

  async ensure(entity: Entity, definition: Definition): Promise<void> {
    const record = this.#inventory.value.helpers[entity.id] ?? (await this.#create(entity, definition));
    if (!record) return;
    const { configEntryId } = record;
    if (!this.#revisions.has(configEntryId)) await this.#readMark(configEntryId);
    if (this.#revisions.get(configEntryId) !== definition.revision) {
      await this.#flows.update(configEntryId, definition);
      this.#revisions.set(configEntryId, definition.revision);
      this.#log.info(`Updated ${entity.id}.`);
    }
    if (record.finished && this.#complete.has(configEntryId)) return;
    await this.#finish(entity, record);
    this.#complete.add(configEntryId);
  }

  /** Drops the saved settings of those native entities whose helpers have been set up again. */
  forgetNatives(): void {
    const { natives, helpers } = this.#inventory.value;
    const waiting = Object.entries(natives).filter(([id]) => !helpers[id]?.finished);
    this.#inventory.update({ natives: Object.fromEntries(waiting) });
  }

  async remove(unwanted: (id: string) => boolean): Promise<void> {
    for (const [id, { configEntryId, displacementShown }] of Object.entries(this.#inventory.value.helpers)) {
      if (!unwanted(id)) continue;
      if (displacementShown) await dismiss(this.#session, takeoverNotification(id));
      await this.#flows.remove(configEntryId);
      this.#record(id, undefined);
      this.#log.info(`Removed ${id}.`);
    }
  }

  async #readMark(configEntryId: string): Promise<Mark | undefined> {
    const mark = await this.#flows.readMark(configEntryId).catch((error: unknown) => {
      // A user's helper with a broken form (HTTP 500) must not block ours, so it counts as unmarked. Any other failure
      // is passed on: the helper could be ours, and we would then make a duplicate.
      if (error instanceof CoreError && error.code === "http_500") return undefined;
      throw error;
    });
    this.#revisions.set(configEntryId, mark?.revision);
    return mark;
  }

  async #create(entity: Entity, definition: Definition): Promise<HelperRecord | undefined> {
    if (this.#unsupportedDomains.has(entity.domain)) return undefined;
    const idWasTaken = await isTaken(this.#session, entity.id);
    this.#inventory.update({ made: withRecord(this.#inventory.value.made, entity.id, { idWasTaken }) });
    const configEntryId = await this.#flows.create(entity, definition);
    if (configEntryId === undefined) {
      this.#unsupportedDomains.add(entity.domain);
      this.#log.info("Media players need Home Assistant 2026.11 or later, and will appear after that upgrade.");
      return undefined;
    }
    this.#revisions.set(configEntryId, definition.revision);
    this.#log.info(`Made ${entity.id}.`);
    const record = { configEntryId, finished: false };
    this.#record(entity.id, record);
    return record;
  }

  /**
   * Gives a helper its first settings, unless it has them. The stamp in Core decides that (see stamp.ts), since our
   * record may say "finished" for changes that Core lost in a crash. Helpers from before stamps go by the record.
   */
  async #finish(entity: Entity, record: HelperRecord): Promise<void> {
    const { id } = entity;
    const { made, natives } = this.#inventory.value;
    if (record.finished && !made[id]) return;
    const { configEntryId } = record;
    const entry = await this.#entryOf(id, configEntryId);
    const found = stampOf(entry);
    if (!found || (!record.finished && natives[id])) return this.#setUp(entity, configEntryId, entry);
    const displacement = found.displaced_to === entry.entity_id && { displacedTo: entry.entity_id };
    this.#record(id, { ...record, finished: true, ...displacement });
  }

  async #setUp({ id, control }: Entity, configEntryId: string, before: RegistryEntry): Promise<void> {
    const { made, natives } = this.#inventory.value;
    // Only a new helper gets our icon, label and exposure. One made by an earlier version has had them already, and
    // what the user has changed since must stay.
    const isNew = !stampOf(before) && (made[id] !== undefined || isBare(before));
    if (isNew && control.guarded) await expose(this.#session, before.entity_id, ASSISTANTS, false);
    // Our label must exist before `#restore`, which skips missing labels: the native entity may have had it too.
    const label = isNew ? await ensureLabel(this.#session, this.#inventory) : undefined;
    await this.#restore(id, before.entity_id);

    const entry = natives[id] ? await this.#entryOf(id, configEntryId) : before;
    const hasNativeLabels = natives[id] && entry.labels.length > 0;
    const labels = label && !hasNativeLabels ? [...entry.labels, label] : undefined;
    const icon = isNew && entry.icon === null ? control.icon : undefined;
    // What we noted at creation counts too. If a restart of Core interrupted this setup, the entity that held the id
    // may have gone with that restart.
    const wasTaken = async () => made[id]?.idWasTaken || isTaken(this.#session, id);
    const displacement = await displacementOf(id, entry.entity_id, wasTaken);
    await updateEntry(this.#session, entry.entity_id, { labels, icon, ...stamp(displacement.displacedTo) });
    this.#record(id, { configEntryId, finished: true, ...displacement });
  }

  async #entryOf(id: string, configEntryId: string): Promise<RegistryEntry> {
    const entry = await entryOfHelper(this.#session, configEntryId);
    if (!entry) throw new CoreError("not_ready", `Home Assistant has not set up ${id} yet.`);
    return entry;
  }

  /** If the helper replaces a native entity, gives it that entity's settings and entity id. */
  async #restore(id: string, entityId: string): Promise<void> {
    const native = this.#inventory.value.natives[id];
    if (!native) return;
    // Each setting is sent by itself and may be refused, so that a deleted area or label does not lose the others.
    const update = (changes: object) => updateEntry(this.#session, entityId, changes).catch(unlessRefused);
    for (const [options_domain, options] of Object.entries(native.options)) {
      if (KEPT_OPTIONS.includes(options_domain)) await update({ options_domain, options });
    }
    const { labels: had, ...settings } = native.settings;
    const existing = (await listLabels(this.#session)).map(({ label_id }) => label_id);
    const labels = existing.filter((label) => Array.isArray(had) && had.includes(label));
    if (labels.length > 0) await update({ labels });
    for (const [field, value] of Object.entries(settings)) {
      const isUsers = field === "disabled_by" || field === "hidden_by" ? value === "user" : value !== null;
      if (isUsers) await update({ [field]: value });
    }
    if (native.entityId === entityId || (await isTaken(this.#session, native.entityId))) return;
    await updateEntry(this.#session, entityId, { new_entity_id: native.entityId });
  }

  #record(id: string, record: HelperRecord | undefined): void {
    this.#inventory.update({ helpers: withRecord(this.#inventory.value.helpers, id, record) });
  }
}
