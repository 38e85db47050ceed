import type { Logger } from "pino";
import { CoreError } from "../../core/errors.ts";
import { dismiss } from "../../core/notifications.ts";
import { entryOfHelper, expose, isTaken, type RegistryEntry, updateEntry } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import type { Entity } from "../common/catalogue.ts";
import { displacementOf, type HelperRecord, type Inventory, withRecord } from "../common/inventory.ts";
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
      // Of two with the same mark the younger is a user's copy.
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
    if (!record.finished || (await this.#lostSettings(entity, configEntryId)))
      await this.#finish(entity, configEntryId);
  }

  /** Forgets the native entities that have their helpers again. */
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

  /** Core crashed before it had saved what the helper got from its native entity. */
  async #lostSettings({ id }: Entity, configEntryId: string): Promise<boolean> {
    const entry = this.#inventory.value.natives[id] && (await entryOfHelper(this.#session, configEntryId));
    return entry !== undefined && isBare(entry);
  }

  async #readMark(configEntryId: string): Promise<Mark | undefined> {
    const mark = await this.#flows.readMark(configEntryId).catch((error: unknown) => {
      // A user's helper whose form is broken must not hold up ours. Any other failure could lead to a twin.
      if (error instanceof CoreError && error.code === "http_500") return undefined;
      throw error;
    });
    this.#revisions.set(configEntryId, mark?.revision);
    return mark;
  }

  async #create(entity: Entity, definition: Definition): Promise<HelperRecord | undefined> {
    if (this.#unsupportedDomains.has(entity.domain)) return undefined;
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

  async #finish({ id, control }: Entity, configEntryId: string): Promise<void> {
    const entry = await entryOfHelper(this.#session, configEntryId);
    if (!entry) throw new CoreError("not_ready", `Home Assistant has not set up ${id} yet.`);

    // One that was adopted has been through this before, and what the user has changed since then stays.
    if (isBare(entry)) {
      if (control.guarded) await expose(this.#session, entry.entity_id, ASSISTANTS, false);
      const labels = [await ensureLabel(this.#session, this.#inventory)];
      await updateEntry(this.#session, entry.entity_id, { labels, icon: control.icon });
    }
    const entityId = await this.#restore(id, entry.entity_id);
    const displacement = await displacementOf(id, entityId, (id) => isTaken(this.#session, id));
    this.#record(id, { configEntryId, finished: true, ...displacement });
  }

  /** Gives a helper what its native entity had, if there was one, and returns the entity id that it then has. */
  async #restore(id: string, entityId: string): Promise<string> {
    const native = this.#inventory.value.natives[id];
    if (!native) return entityId;
    // An area or a label may have been deleted since, which must not cost the rest.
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
    if (native.entityId === entityId || (await isTaken(this.#session, native.entityId))) return entityId;
    await updateEntry(this.#session, entityId, { new_entity_id: native.entityId });
    return native.entityId;
  }

  #record(id: string, record: HelperRecord | undefined): void {
    this.#inventory.update({ helpers: withRecord(this.#inventory.value.helpers, id, record) });
  }
}
