import { type Bytes, idOf, type Request } from "../../protocol/commands.ts";
import { decodeField, READ_ZONE2_SETTINGS, ZONE2_SETTINGS, ZONE2_VOLUME_RANGE } from "../../protocol/zone2-settings.ts";
import type { Control, Known, Value } from "../controls/control.ts";

/** The last thing that the receiver said on one subject. */
interface Fact {
  data: Bytes;
  order: number;
  failingSince?: number;
}

interface Derived {
  value: Value | undefined;
  order: number;
}

/** What the receiver said, and the values that follow from it. Nothing that we asked for ever gets in here. */
export class State implements Known {
  readonly #facts = new Map<string, Fact>();
  #values = new Map<string, Derived>();
  #order = 0;

  /** A mark to give to `confirms` later. */
  get now(): number {
    return this.#order;
  }

  value(key: string): Value | undefined {
    return this.#values.get(key)?.value;
  }

  data(query: Request): Bytes | undefined {
    return this.#facts.get(idOf(query))?.data;
  }

  /** Whether the last request for it brought a value. */
  isAnswering(query: Request): boolean {
    const fact = this.#facts.get(idOf(query));
    return fact !== undefined && fact.failingSince === undefined;
  }

  /** Whether the receiver has reported this value since the mark. */
  confirms(control: Control, asked: Value, since: number): boolean {
    const { value, order = 0 } = this.#values.get(control.key) ?? {};
    return value !== undefined && order > since && (value === asked || (control.confirmedBy?.(asked, value) ?? false));
  }

  record(query: Request, data: Bytes): void {
    this.#facts.set(idOf(query), { data, order: ++this.#order });
  }

  /** One refusal proves nothing, but a value that stays refused for `patienceMs` is no longer known. */
  recordFailure(query: Request, patienceMs: number): void {
    const fact = this.#facts.get(idOf(query));
    if (!fact) return;
    fact.failingSince ??= performance.now();
    if (performance.now() - fact.failingSince >= patienceMs) this.#facts.delete(idOf(query));
  }

  clear(): void {
    this.#facts.clear();
  }

  /** Works out every value anew, and returns the previous values of those that changed. */
  derive(controls: readonly Control[]): Map<string, Value | undefined> {
    const before = this.#values;
    const inUse = new Set([idOf(READ_ZONE2_SETTINGS)]);
    this.#values = new Map();
    for (const control of controls) {
      const readings = control.readings.filter((reading) => reading.when(this));
      let derived: Derived = { value: undefined, order: 0 };
      for (const { query, decode } of readings) {
        const fact = this.#facts.get(idOf(query));
        inUse.add(idOf(query));
        if (fact) derived = { value: decode(fact.data), order: fact.order };
      }
      this.#values.set(control.key, this.#withZone2Settings(control, derived, before.get(control.key)));
    }
    // What was said of a zone that has since gone off, or of another source, must not come back later.
    for (const id of this.#facts.keys()) if (!inUse.has(id)) this.#facts.delete(id);

    const keys = [...new Set([...before.keys(), ...this.#values.keys()])];
    const changed = keys.filter((key) => before.get(key)?.value !== this.value(key));
    return new Map(changed.map((key) => [key, before.get(key)?.value]));
  }

  /** The newer of a control's own status and its byte in the Zone 2 settings. */
  #withZone2Settings({ zone2Setting }: Control, own: Derived, shown: Derived | undefined): Derived {
    const fact = this.#facts.get(idOf(READ_ZONE2_SETTINGS));
    if (!zone2Setting || !fact || fact.order < own.order) return own;
    // The zone has gone off and taken its own status with it. Older settings must not bring back an older value.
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
