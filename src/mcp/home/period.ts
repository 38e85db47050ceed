import { quote } from "../../options/error.ts";
import { textArgument } from "../arguments.ts";
import { ToolError } from "../tool.ts";
import { offsetArgument, pageOfRows } from "./paging.ts";
import type { Clock } from "./time.ts";

export function periodArguments(defaultStart: string, defaultEnd: string) {
  const format = "ISO 8601, in the home's time zone unless it has an offset";
  return {
    start_time: textArgument().optional().describe(`${format}. Default: ${defaultStart}`),
    end_time: textArgument().optional().describe(`Likewise. A bare date is its midnight. Default: ${defaultEnd}`),
    offset: offsetArgument(),
  };
}

interface PeriodArguments {
  start_time?: string | undefined;
  end_time?: string | undefined;
  offset?: number | undefined;
}

/** A span of time, and the answer that lists what lies in it. */
export class Period {
  readonly start_time: string;
  readonly end_time: string;
  readonly #offset: number | undefined;

  /** By default it runs from now for `spanMs`, or up to now if that is negative. */
  constructor(clock: Clock, { start_time, end_time, offset }: PeriodArguments, spanMs: number) {
    const now = Date.now();
    const read = (name: string, text: string | undefined) => {
      if (text === undefined) return undefined;
      const instant = text.trim().toLowerCase() === "now" ? now : clock.parse(text);
      if (instant !== undefined) return instant;
      throw new ToolError(`${name} must be a time such as ${clock.format(now)}, which is now, not ${quote(text)}.`);
    };
    const givenEnd = read("end_time", end_time);
    const start = read("start_time", start_time) ?? (spanMs < 0 ? (givenEnd ?? now) + spanMs : now);
    const end = givenEnd ?? (spanMs < 0 ? now : start + spanMs);
    this.start_time = clock.format(start);
    this.end_time = clock.format(end);
    this.#offset = offset;
    if (start >= end) {
      throw new ToolError(`start_time (${this.start_time}) must be before end_time (${this.end_time}). Change either.`);
    }
  }

  list<Item>(items: Item[], toRow: (item: Item, index: number) => unknown) {
    const goOn = (next: number) => `Narrow the period, or repeat with this start_time and end_time and offset ${next}.`;
    return { ...this, ...pageOfRows(items, toRow, { offset: this.#offset, goOn }) };
  }
}
