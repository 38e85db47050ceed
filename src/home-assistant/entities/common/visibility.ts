import * as z from "zod";
import { isMute, isPower } from "../../../receiver/receiver.ts";
import { expose, type RegistryEntry, updateEntry } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import { CATALOGUE, type Entity } from "./catalogue.ts";
import type { EntityProvider } from "./provider.ts";

const ASSIST = "conversation";
/**
 * The key under which we note, in an entity's registry entry, the steps that are done. Kept in Core, that note survives
 * the loss of our data folder.
 */
const OPTIONS_DOMAIN = "avr_bridge";
/** Noted among the steps when we, not the user, took a switch away from Assist in favour of its media player. */
const YIELDED = "yielded";
const optionsSchema = z.object({ done: z.array(z.string()) }).catch(() => ({ done: [] }));

/**
 * Hides some of our switches, and takes some away from Assist. There are two reasons: "turn on the living room" reaches
 * every visible switch in that area, mute included, and Assist refuses a name that a switch and a player share. Each
 * change is made only once for a switch, so that the user's later choice stays.
 */
export class Visibility {
  readonly #session: CoreSession;
  /** The pairs of a switch and its player, by unique id, that have been dealt with on this connection. */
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
    // We took this switch from Assist in favour of a player that no longer exists: the integration was deleted, and
    // this Core has no media player helper. So Assist gets the switch back.
    if (!playerEntry && done.includes(YIELDED) && exposureOf(entry) === false) {
      await expose(this.#session, entry.entity_id, [ASSIST], true);
      const options = { done: done.filter((step) => step !== YIELDED && step !== "voice") };
      await updateEntry(this.#session, entry.entity_id, { options_domain: OPTIONS_DOMAIN, options });
    }
    if (playerEntry || !ids[1]) this.#seen.add(ids.join());
  }

  /**
   * Returns the change that hides a switch, so that actions on an area, floor or label skip it. Assist also skips a
   * hidden entity by default, but needs the mute switch if there is no player. So `keepsVoice` exposes it first.
   */
  async #hide(entry: RegistryEntry, keepsVoice: boolean): Promise<object | undefined> {
    if (entry.hidden_by) return undefined;
    if (keepsVoice && exposureOf(entry) === undefined && (await this.#exposesByItself())) {
      await expose(this.#session, entry.entity_id, [ASSIST], true);
    }
    return { hidden_by: "user" };
  }

  /**
   * Takes a switch away from Assist, unless the user seems to want it there. Hiding is not enough, since Assist looks
   * only at exposure, also when it acts on an area. If the switch has its player's name and also aliases from the user,
   * it stays exposed under those aliases alone.
   */
  async #leaveAssist(entry: RegistryEntry, player: RegistryEntry | undefined, sharesName: boolean, done: string[]) {
    // If Core does not expose new entities by default, an exposed switch is the user's own choice, and stays. Otherwise
    // we cannot tell, since Core stores its default exactly like a user's choice.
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

/** Whether the entity is exposed to Assist. Undefined until Core or the user has decided. */
const exposureOf = ({ options }: RegistryEntry) => options[ASSIST]?.should_expose;

const isHeard = (entry: RegistryEntry) => !entry.disabled_by && (exposureOf(entry) ?? !entry.hidden_by);

/**
 * A key for comparing two entities' names. Unless the user has named an entity, Core puts its device's name before the
 * original one, so the device is part of the key.
 */
const nameOf = ({ name, device_id, original_name }: RegistryEntry) =>
  (name ?? `${device_id ?? ""}${original_name}`).toLowerCase();
