import { type Bytes, idOf, type Request, sameBytes } from "../../protocol/commands.ts";
import { decodeField, READ_ZONE2_SETTINGS, ZONE2_SETTINGS, ZONE2_VOLUME_RANGE } from "../../protocol/zone2-settings.ts";
import type { Control, Known, Value } from "../controls/control.ts";

/** The receiver's last answer to one query. */
interface Fact {
  readonly query: Request;
  readonly data: Bytes;
  /** Counts up with each answer, so that two can be told apart by age. */
  order: number;
  /** Since when it could not be read again. */
  doubtedSince: number | undefined;
}

interface Derived {
  value: Value | undefined;
  order: number;
}

const UNKNOWN: Derived = { value: undefined, order: 0 };
const SETTINGS = idOf(READ_ZONE2_SETTINGS);

/** What the receiver said, and the values that follow from it. Nothing that we asked for ever gets in here. */
export class State implements Known {
  /** Counts the changes in the table, and in which queries are in use, answered or doubted. A new value alone is none. */
  revision = 0;

  readonly #facts = new Map<string, Fact>();
  #values = new Map<string, Derived>();
  /** For each query that has an answer now, the controls whose value comes from it. */
  #readers = new Map<string, Control[]>();
  #controls: readonly Control[] = [];
  #order = 0;
  #mustDerive = true;

  /** A mark to give to `confirms` later. */
  get now(): number {
    return this.#order;
  }

  /** Whether a value may have changed since the last `derive`. */
  get mustDerive(): boolean {
    return this.#mustDerive;
  }

  get answeredQueries(): Request[] {
    return Array.from(this.#facts.values(), ({ query }) => query);
  }

  value(key: string): Value | undefined {
    return this.#values.get(key)?.value;
  }

  data(query: Request): Bytes | undefined {
    return this.#facts.get(idOf(query))?.data;
  }

  /** Whether some control takes its value from this query now. */
  isInUse(query: Request): boolean {
    return this.#readers.has(idOf(query));
  }

  /** Whether it has an answer that is not in doubt. */
  isAnswering(query: Request): boolean {
    const fact = this.#facts.get(idOf(query));
    return fact !== undefined && fact.doubtedSince === undefined;
  }

  /** Whether the receiver has reported this value since the mark. */
  confirms(control: Control, asked: Value, since: number): boolean {
    const { value, order } = this.#values.get(control.key) ?? UNKNOWN;
    return value !== undefined && order > since && (value === asked || (control.confirmedBy?.(asked, value) ?? false));
  }

  record(query: Request, data: Bytes): void {
    const id = idOf(query);
    const wasAnswering = this.isAnswering(query);
    const isRepeat = wasAnswering && sameBytes(this.data(query), data);
    if (!wasAnswering) this.revision++;
    this.#facts.set(id, { query, data, order: ++this.#order, doubtedSince: undefined });
    if (!isRepeat || !this.#renew(id)) this.#mustDerive = true;
  }

  /** One failed read proves nothing, but an answer that stays in doubt for `keepMs` is forgotten. */
  doubt(query: Request, keepMs: number): void {
    const fact = this.#facts.get(idOf(query));
    if (!fact) return;
    if (fact.doubtedSince === undefined) this.revision++;
    fact.doubtedSince ??= performance.now();
    if (performance.now() - fact.doubtedSince < keepMs) return;
    this.#facts.delete(idOf(query));
    this.revision++;
    this.#mustDerive = true;
  }

  clear(): void {
    this.#facts.clear();
    this.revision++;
    this.#mustDerive = true;
  }

  /** Works out every value anew, and returns the previous values of those that changed. */
  derive(controls: readonly Control[]): Map<string, Value | undefined> {
    const [before, usedBefore] = [this.#values, this.#readers];
    this.#values = new Map();
    this.#readers = new Map([[SETTINGS, controls.filter(({ zone2Setting }) => zone2Setting)]]);
    for (const control of controls) {
      for (const { query, when } of control.readings) {
        if (when(this) && !this.#readers.get(idOf(query))?.push(control)) this.#readers.set(idOf(query), [control]);
      }
      this.#values.set(control.key, this.#valueOf(control, before.get(control.key)));
    }
    // What was said of a zone that has since gone off, or of another source, must not come back later.
    for (const id of this.#facts.keys()) if (!this.#readers.has(id)) this.#facts.delete(id);
    const usesTheSame =
      usedBefore.size === this.#readers.size && [...usedBefore.keys()].every((id) => this.#readers.has(id));
    if (!usesTheSame || controls !== this.#controls) this.revision++;
    this.#controls = controls;
    this.#mustDerive = false;

    const changes = new Map<string, Value | undefined>();
    for (const [key, { value }] of before) if (value !== this.value(key)) changes.set(key, value);
    for (const [key, { value }] of this.#values)
      if (value !== undefined && !before.has(key)) changes.set(key, undefined);
    return changes;
  }

  /**
   * Marks the values from a repeated answer as just reported. Gives false if one of them changes after all, as it does
   * when the Zone 2 settings and a control's own status disagree.
   */
  #renew(id: string): boolean {
    for (const control of this.#readers.get(id) ?? []) {
      const shown = this.#values.get(control.key);
      const renewed = this.#valueOf(control, shown);
      if (renewed.value !== shown?.value) return false;
      this.#values.set(control.key, renewed);
    }
    return true;
  }

  #valueOf(control: Control, shown: Derived | undefined): Derived {
    let own = UNKNOWN;
    for (const { query, decode, when } of control.readings) {
      const fact = this.#facts.get(idOf(query));
      if (fact && when(this)) own = { value: decode(fact.data), order: fact.order };
    }
    return this.#withZone2Settings(control, own, shown);
  }

  /** The newer of a control's own status and its byte in the Zone 2 settings. */
  #withZone2Settings({ zone2Setting }: Control, own: Derived, shown: Derived | undefined): Derived {
    const fact = this.#facts.get(SETTINGS);
    // When the settings are forgotten, a status that they had overruled must not come back.
    if (zone2Setting && !fact && shown && own.order < shown.order && own.value !== shown.value)
      return { value: undefined, order: shown.order };
    if (!zone2Setting || !fact || fact.order < own.order) return own;
    // A zone that goes off loses its own status. Settings that were read before that must not bring back an older value.
    if (shown && fact.order < shown.order) return shown;
    const value = decodeField(fact.data, zone2Setting);
    const isSameVolume =
      zone2Setting === ZONE2_SETTINGS.volume && shown?.value === own.value && isEndOfScale(value, own.value);
    return isSameVolume ? own : { value, order: fact.order };
  }
}

/** The Zone 2 settings have a shorter scale, so they may show a volume of 10 as 20. That is no change. */
function isEndOfScale(inSettings: Value | undefined, own: Value | undefined): boolean {
  const { min, max } = ZONE2_VOLUME_RANGE;
  return typeof own === "number" && ((inSettings === min && own < min) || (inSettings === max && own > max));
}
