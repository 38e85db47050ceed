import type { Client } from "../../rig/core/client.ts";
import { waitFor } from "../../rig/wait.ts";
import type { Simulator } from "../../simulator/index.ts";
import { type Facts, FIXED, FIXED_OF_NATIVES, factsOf, ZONES } from "./facts.ts";
import type { Aim } from "./moves.ts";

/** How old a true word of the receiver can be when Core shows it, with room for a busy machine. */
const AGE_MS = 3_000;
/** Longer than the pauses before both links are tried again. */
const RECOVERY_MS = 30_000;
/** A step may start from a volume that the remote has only just changed. */
const STEP_BASE_AGE_MS = 50;
const NO_VALUE = ["unknown", "unavailable"];

interface Fields {
  s?: string;
  a?: Record<string, unknown>;
}

/** What `subscribe_entities` sends: entities added, and changed. */
interface Update {
  a?: Record<string, Fields>;
  c?: Record<string, { "+"?: Fields; "-"?: { a?: string[] } }>;
}

interface Spell {
  value: Facts[string];
  until: number;
}

/** Compares all that Core shows with all that the receiver has had, and collects every failure of the run. */
export class Referee {
  readonly failures: string[] = [];
  readonly counts = { statesJudged: 0, statesRestoredByCore: 0 };

  readonly #simulator: Simulator;
  readonly #past = new Map<string, Spell[]>();
  /** The earliest spell that Core can still show. Going back to an older one is wrong, however recent it is. */
  readonly #reached = new Map<string, number>();
  readonly #shown = new Map<string, string>();
  readonly #availableSince = new Map<string, number>();
  readonly #hasIntegration: boolean;
  readonly #fixed: typeof FIXED;
  #coreIsStarting = false;
  #stall = { from: 0, until: 0 };
  /** Those that turned unavailable in the present watch for flaps. */
  #flapped: Set<string> | undefined;

  constructor({ simulator, hasIntegration }: { simulator: Simulator; hasIntegration: boolean }) {
    this.#hasIntegration = hasIntegration;
    this.#fixed = hasIntegration ? { ...FIXED, ...FIXED_OF_NATIVES } : FIXED;
    this.#simulator = simulator;
    this.#remember();
    simulator.onChange(() => this.#remember());
  }

  get entities(): string[] {
    return [...this.#past.keys(), ...Object.keys(this.#fixed)].filter((subject) => !subject.includes(" "));
  }

  async watch(client: Client): Promise<void> {
    await client.subscribe<Update>({ type: "subscribe_entities", entity_ids: this.entities }, ({ a = {}, c = {} }) => {
      for (const [entity, fields] of Object.entries(a)) this.#see(entity, fields);
      for (const [entity, change] of Object.entries(c)) {
        for (const attribute of change["-"]?.a ?? []) this.#shown.delete(`${entity} ${attribute}`);
        this.#see(entity, change["+"] ?? {});
      }
    });
  }

  fail(failure: string): void {
    this.failures.push(failure);
    console.error(`FAILED: ${failure}`);
  }

  /** Whether the receiver has had this value, or has moved in this direction, since then. */
  sawDone(aim: Aim, since: number): boolean {
    if ("value" in aim) return this.#had(aim.subject, aim.value, since);
    const spells = (this.#past.get(aim.subject) ?? []).filter(({ until }) => until >= since - STEP_BASE_AGE_MS);
    return spells.some(({ value }, at) => {
      const isNew = (spells[at - 1]?.until ?? 0) >= since;
      return isNew && spells.slice(0, at).some((base) => Math.sign(Number(value) - Number(base.value)) === aim.step);
    });
  }

  /** What the receiver has changed since then. */
  changedSince(time: number): string[] {
    return [...this.#past].filter(([, spells]) => (spells.at(-2)?.until ?? 0) >= time).map(([subject]) => subject);
  }

  isAvailableSince(entity: string, time: number): boolean {
    return (this.#availableSince.get(entity) ?? time) < time;
  }

  #had(subject: string, value: string, since: number): boolean {
    return this.#past.get(subject)?.some((spell) => spell.until >= since && isSame(value, spell.value)) ?? false;
  }

  /**
   * Until it has started, Core shows the helpers' last saved states, whatever the feeds hold. They may be old, but the
   * receiver must have had them, and all must be unavailable once Core runs. A native entity may show no value at all.
   */
  async whileCoreStarts(start: () => Promise<void>): Promise<void> {
    this.#shown.clear();
    this.#availableSince.clear();
    this.#coreIsStarting = true;
    await start();
    await this.untilUnavailable();
    this.#coreIsStarting = false;
  }

  /** For a time in which the daemon and the receiver are well, so that no entity has cause to be unavailable. */
  async withoutFlaps(meanwhile: () => Promise<void>): Promise<void> {
    const flapped = new Set<string>();
    this.#flapped = flapped;
    await meanwhile();
    this.#flapped = undefined;
    if (flapped.size > 0) this.fail(`flap: ${flapped.size} entities turned unavailable: ${[...flapped].join(", ")}`);
  }

  /** A value that is on its way when Core or the daemon stands still arrives afterwards, so that time is no part of its age. */
  standsStillFor(ms: number): void {
    this.#stall = { from: Date.now(), until: Date.now() + ms };
  }

  async untilRight(after: string, timeoutMs = RECOVERY_MS): Promise<void> {
    await waitFor(() => this.#wrong().length === 0, {
      timeoutMs,
      what: () => `the states to come right after ${after}: ${this.#wrong().join("; ")}`,
    });
  }

  async untilUnavailable(): Promise<void> {
    const left = () => this.entities.filter((entity) => this.#shown.get(entity) !== "unavailable");
    await waitFor(() => left().length === 0, { timeoutMs: 20_000, what: () => `${left()} to be unavailable` });
  }

  #wrong(): string[] {
    const { state } = this.#simulator;
    const wrong = Object.entries(factsOf(state)).flatMap(([subject, value]) => {
      const shown = this.#shown.get(subject) ?? (subject.includes(" ") ? "unknown" : "missing");
      const isPower = Object.values(ZONES).some((name) => subject.endsWith(`.${name}`));
      const mayBeUnknown = !isPower && !state[subject.includes(ZONES.zone2) ? "zone2" : "main"].power;
      return isSame(shown, value) || (mayBeUnknown && shown === "unknown")
        ? []
        : `${subject} is ${shown}, not ${value}`;
    });
    const away = Object.keys(this.#fixed).filter(
      (entity) => (this.#shown.get(entity) ?? "unavailable") === "unavailable",
    );
    return [...wrong, ...away.map((entity) => `${entity} is unavailable`)];
  }

  #remember(): void {
    for (const [subject, value] of Object.entries(factsOf(this.#simulator.state))) {
      const spells = this.#past.get(subject) ?? [];
      const last = spells.at(-1);
      if (last?.value === value) continue;
      if (last) last.until = Date.now();
      spells.push({ value, until: Number.POSITIVE_INFINITY });
      this.#past.set(subject, spells);
    }
  }

  #see(entity: string, { s: state, a: attributes = {} }: Fields): void {
    if (state === "unavailable") this.#flapped?.add(entity);
    if (state === "unavailable") this.#availableSince.delete(entity);
    else if (state !== undefined && !this.#availableSince.has(entity)) this.#availableSince.set(entity, Date.now());
    if (state !== undefined) this.#judge(entity, state);
    for (const [name, value] of Object.entries(attributes)) {
      if (this.#past.has(`${entity} ${name}`)) this.#judge(`${entity} ${name}`, String(value ?? "unknown"));
    }
  }

  #judge(subject: string, shown: string): void {
    this.#shown.set(subject, shown);
    if (NO_VALUE.includes(shown)) return;
    this.counts.statesJudged++;
    if (this.#coreIsStarting && this.#hasIntegration) {
      return void this.fail(`stale state: ${subject} was shown as ${shown} while Core started`);
    }
    if (this.#fixed[subject]?.some((value) => isSame(shown, value))) return;
    if (this.#coreIsStarting && this.#had(subject, shown, 0)) return void this.counts.statesRestoredByCore++;

    const spells = this.#past.get(subject) ?? [];
    const reached = this.#reached.get(subject) ?? 0;
    const since = this.#oldestAllowed();
    const index = spells.findIndex(({ value, until }, at) => at >= reached && until >= since && isSame(shown, value));
    if (index !== -1) return void this.#reached.set(subject, index);
    const lately = spells.slice(-5).map(({ value }) => value);
    this.fail(`wrong state: ${subject} was shown as ${shown}; the receiver's latest were ${lately.join(", ")}`);
  }

  #oldestAllowed(): number {
    const { from, until } = this.#stall;
    const oldest = Date.now() - AGE_MS;
    return oldest < until ? oldest - (Math.min(until, Date.now()) - from) : oldest;
  }
}

function isSame(shown: string, value: Facts[string]): boolean {
  return typeof value === "number" ? Number(shown) === value : shown === value;
}
