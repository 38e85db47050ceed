// Times as people in the home mean them. Node 20 has no Temporal, so the zone's rules come from Intl.

export const DAY_MS = 86_400_000;

const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:(Z|UTC)|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;

/** Reads and writes ISO 8601 times in one time zone. An instant is in milliseconds since 1970. */
export class Clock {
  readonly #offsets: Intl.DateTimeFormat;

  constructor(timeZone: string) {
    this.#offsets = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  }

  /** A bare date is its midnight. Undefined if the text is no time. */
  parse(text: string): number | undefined {
    const match = ISO_TIME.exec(text.trim());
    if (!match) return undefined;
    const [, date = "", hour = "0", minute = "00", second = "00", fraction = "", utc, sign, hours, minutes] = match;
    const milliseconds = fraction.padEnd(3, "0").slice(0, 3);
    const wall = Date.parse(`${date}T${hour.padStart(2, "0")}:${minute}:${second}.${milliseconds}Z`);
    // Date would take 30 February for a day in March.
    if (Number.isNaN(wall) || !new Date(date).toISOString().startsWith(date)) return undefined;
    return utc || sign ? wall - offsetMs(sign, hours, minutes) : this.#instantOf(wall);
  }

  format(instant: number): string {
    const offset = this.#offsetAt(instant);
    const wall = new Date(Math.floor(instant) + offset).toISOString().replace(/(\.000)?Z$/, "");
    return `${wall}${offset < 0 ? "-" : "+"}${new Date(Math.abs(offset)).toISOString().slice(11, 16)}`;
  }

  /** Core counts in seconds. */
  formatTimestamp(seconds: number): string {
    return this.format(seconds * 1000);
  }

  /** The same time with the home's offset. Anything else, a bare date too, stays as it is. */
  localise(value: unknown): unknown {
    const instant = typeof value === "string" && value.includes(":") ? this.parse(value) : undefined;
    return instant === undefined ? value : this.format(instant);
  }

  /** A time that occurs twice is the first of the two, and one that the clocks skip moves on with them. */
  #instantOf(wall: number): number {
    const before = this.#offsetAt(wall - DAY_MS);
    const after = this.#offsetAt(wall + DAY_MS);
    return wall - ([before, after].find((offset) => this.#offsetAt(wall - offset) === offset) ?? before);
  }

  #offsetAt(instant: number): number {
    const [, sign, hours, minutes] = /GMT([+-])(\d\d):(\d\d)/.exec(this.#offsets.format(instant)) ?? [];
    return offsetMs(sign, hours, minutes);
  }
}

function offsetMs(sign = "+", hours = "0", minutes = "0"): number {
  return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}
