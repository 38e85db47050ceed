import * as z from "zod";
import { isMute, isPower } from "../../../receiver/receiver.ts";
import { expose, type RegistryEntry, updateEntry } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import { CATALOGUE, type Entity } from "./catalogue.ts";
import type { EntityProvider } from "./provider.ts";

const ASSIST = "conversation";
/** Our options in an entity's registry entry. Kept there, they outlast the data folder. */
const OPTIONS_DOMAIN = "avr_bridge";
/** Among the steps done: it was we who took the switch from Assist, in favour of its player. */
const YIELDED = "yielded";
const optionsSchema = z.object({ done: z.array(z.string()) }).catch(() => ({ done: [] }));

/**
 * Fits our switches into a home, where an action on an area reaches every switch, and Assist refuses a name that two
 * entities share. Each change is made once in a switch's life, and the setting is the user's from then on.
 */
export class Visibility {
  readonly #session: CoreSession;
  /** The unique ids of each switch and its player that this connection has seen to. */
  readonly #seen = new Set<string>();

  constructor(session: CoreSession) {
    this.#session = session;
  }

  async settle(entity: Entity, provider: EntityProvider): Promise<void> {
    if (entity.domain !== "switch") return;
    const { control } = entity;
    const hasStandIn = isPower(control) || isMute(control);
    const player = CATALOGUE.find((other) => other.domain === "media_player" && other.control.zone === control.zone);
    const pair = [entity, hasStandIn ? player : undefined];
    const ids = pair.map((one) => one && provider.uniqueIdOf(one));
    if (this.#seen.has(ids.join())) return;
    const [entry, playerEntry] = await Promise.all(pair.map((one) => one && provider.registryEntryOf(one)));
    if (!entry) return;

    const { done } = optionsSchema.parse(entry.options[OPTIONS_DOMAIN]);
    const once = async (step: string, change: () => Promise<object | undefined>) => {
      if (done.includes(step)) return;
      const changes = await change();
      done.push(step);
      await updateEntry(this.#session, entry.entity_id, {
        ...changes,
        options_domain: OPTIONS_DOMAIN,
        options: { done },
      });
    };
    if (!isPower(control)) await once("hidden", () => this.#hide(entry, isMute(control)));
    if (!control.guarded && (playerEntry || !hasStandIn)) {
      await once("voice", () => this.#leaveAssist(entry, playerEntry, isPower(control), done));
    }
    // The player went with the integration, on a Core that has no such helper, so Assist needs the switch again.
    if (!playerEntry && done.includes(YIELDED) && exposureOf(entry) === false) {
      await expose(this.#session, entry.entity_id, [ASSIST], true);
      const options = { done: done.filter((step) => step !== YIELDED && step !== "voice") };
      await updateEntry(this.#session, entry.entity_id, { options_domain: OPTIONS_DOMAIN, options });
    }
    if (playerEntry || !ids[1]) this.#seen.add(ids.join());
  }

  /** Areas, floors and labels pass over a hidden entity. So does Assist, which without a player mutes by the switch. */
  async #hide(entry: RegistryEntry, keepsVoice: boolean): Promise<object | undefined> {
    if (entry.hidden_by) return undefined;
    if (keepsVoice && exposureOf(entry) === undefined && (await this.#exposesByItself())) {
      await expose(this.#session, entry.entity_id, [ASSIST], true);
    }
    return { hidden_by: "user" };
  }

  /** Assist goes by exposure alone, also when it acts on an area. */
  async #leaveAssist(entry: RegistryEntry, player: RegistryEntry | undefined, sharesName: boolean, done: string[]) {
    // Core stores its own default like a user's choice. Only where it exposes nothing by itself can one tell.
    if (!(await this.#exposesByItself())) return undefined;
    if (player && !isHeard(player)) return undefined;
    const ownAliases = entry.aliases.filter((alias) => alias !== null);
    if (player && sharesName) {
      if (nameOf(entry) !== nameOf(player) || !player.aliases.includes(null)) return undefined;
      if (ownAliases.length > 0) return { aliases: ownAliases };
    } else if (entry.name !== null || ownAliases.length > 0) return undefined;
    await expose(this.#session, entry.entity_id, [ASSIST], false);
    if (player) done.push(YIELDED);
    return undefined;
  }

  async #exposesByItself(): Promise<boolean> {
    const message = { type: "homeassistant/expose_new_entities/get", assistant: ASSIST };
    return (await this.#session.send<{ expose_new: boolean }>(message)).expose_new;
  }
}

/** Undefined until Core or the user has decided. */
const exposureOf = ({ options }: RegistryEntry) => options[ASSIST]?.should_expose;

const isHeard = (entry: RegistryEntry) => !entry.disabled_by && (exposureOf(entry) ?? !entry.hidden_by);

/** Core puts the name of a linked device before the original one. */
const nameOf = ({ name, device_id, original_name }: RegistryEntry) =>
  (name ?? `${device_id ?? ""}${original_name}`).toLowerCase();
