import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import { entriesOf, evaluate } from "../../home-assistant/core/registry.ts";
import type { CoreSession } from "../../home-assistant/core/session.ts";
import type { Entities } from "../../home-assistant/entities/entities.ts";
import { ZONES, type Zone } from "../../receiver/receiver.ts";
import { pause } from "../../support/alarm.ts";

const PATIENCE_MS = 750;

interface Names {
  name: string | undefined;
  aliases: string[] | undefined;
  area: string | undefined;
}

/** What the household calls each zone. While Core is away or slow, the last that it said will do. */
export class ZoneNames {
  readonly #homeAssistant: HomeAssistant;
  readonly #entities: Entities;
  readonly #known: Partial<Record<Zone, Names>> = {};
  /** Shared until Core has answered, so that a slow one is asked once and waited for once. */
  #waiting: Promise<void> | undefined;

  constructor(homeAssistant: HomeAssistant, entities: Entities) {
    this.#homeAssistant = homeAssistant;
    this.#entities = entities;
  }

  async read(): Promise<Partial<Record<Zone, Names>>> {
    const { session } = this.#homeAssistant;
    if (session && !this.#waiting) {
      const answered = new AbortController();
      this.#waiting = pause(PATIENCE_MS, answered.signal);
      void Promise.allSettled(ZONES.map((zone) => this.#refresh(session, zone))).then(() => {
        this.#waiting = undefined;
        answered.abort();
      });
    }
    await this.#waiting;
    return this.#known;
  }

  async #refresh(session: CoreSession, zone: Zone): Promise<void> {
    const entityIds = await this.#entities.entityIdsOf(zone);
    this.#known[zone] = entityIds.length > 0 ? await namesOf(session, entityIds) : undefined;
  }
}

async function namesOf(session: CoreSession, entityIds: string[]): Promise<Names> {
  const ids = JSON.stringify(entityIds);
  // Core knows best what a device adds to an entity's name and area.
  const [entries, [shown, areas]] = await Promise.all([
    entriesOf(session, entityIds),
    evaluate<[(string | null)[], (string | null)[]]>(
      session,
      `[${ids} | map('state_attr', 'friendly_name') | list, ${ids} | map('area_name') | list]`,
    ),
  ]);
  const given = entries.flatMap((entry) => entry.name ?? []);
  const name = given[0] ?? shown.find((each) => each !== null);
  const others = new Set([...given, ...entries.flatMap((entry) => entry.aliases)]);
  const aliases = [...others].filter((alias) => alias !== null).filter((alias) => alias !== name);
  return { name, aliases: aliases.length > 0 ? aliases : undefined, area: areas.find((area) => area !== null) };
}
