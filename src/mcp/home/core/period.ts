import type { MessageBase } from "home-assistant-js-websocket";
import { quote } from "../../../support/wording.ts";
import { textArgument } from "../../frame/arguments.ts";
import { ToolError } from "../../frame/tool.ts";
import { offsetArgument, pageOfRows } from "../answers/paging.ts";
import type { CoreClient } from "./client.ts";
import type { Clock } from "./clock.ts";
import { queryOnOwnConnection } from "./own-connection.ts";

/** Each try costs Core a query, so there should be few. */
const NARROWING = 8;
const SHORTEST_MS = 1000;

export function periodArguments(defaultStart: string, defaultEnd: string) {
  const format = "ISO 8601, in the home's time zone unless it has an offset";
  return {
    start_time: textArgument().optional().describe(`${format}. Default: ${defaultStart}`),
    end_time: textArgument().optional().describe(`Likewise. A bare date is its midnight. Default: ${defaultEnd}`),
    offset: offsetArgument(),
  };
}

interface Times {
  start_time: string;
  end_time: string;
}

interface PeriodArguments extends Partial<Times> {
  offset?: number | undefined;
}

/** A span of time, and the answer that lists what lies in it. */
export class Period {
  readonly #clock: Clock;
  readonly #offset: number | undefined;
  readonly #looksBack: boolean;
  #start: number;
  #end: number;
  #isNarrowed = false;

  /** By default it runs from now for `spanMs`, or up to now if that is negative. */
  constructor(clock: Clock, { start_time, end_time, offset }: PeriodArguments, spanMs: number) {
    const now = Date.now();
    const read = (name: string, text: string | undefined) => {
      if (text === undefined) return undefined;
      const instant = text.trim().toLowerCase() === "now" ? now : clock.parse(text);
      if (instant !== undefined) return instant;
      throw new ToolError(`${name} must be a time such as ${clock.format(now)}, which is now, not ${quote(text)}.`);
    };
    // Models ask for one day by giving its date twice.
    const endOfDay = start_time === end_time ? clock.parse(`${end_time}T24:00`) : undefined;
    const givenEnd = endOfDay ?? read("end_time", end_time);
    this.#clock = clock;
    this.#offset = offset;
    this.#looksBack = spanMs < 0;
    this.#start = read("start_time", start_time) ?? (this.#looksBack ? (givenEnd ?? now) + spanMs : now);
    this.#end = givenEnd ?? (this.#looksBack ? now : this.#start + spanMs);
    if (this.#start >= this.#end) {
      const { start_time, end_time } = this.#times;
      throw new ToolError(`start_time (${start_time}) must be before end_time (${end_time}). Change either.`);
    }
  }

  get start(): number {
    return this.#start;
  }

  get #times(): Times {
    return { start_time: this.#clock.format(this.#start), end_time: this.#clock.format(this.#end) };
  }

  /** Narrows the period until Core's reply is not too large: to its end if it looks back, else to its start. */
  async ask<Reply>(core: CoreClient, messageFor: (times: Times) => MessageBase): Promise<Reply> {
    for (;;) {
      const reply = await queryOnOwnConnection<Reply>(core, messageFor(this.#times));
      if (reply !== undefined) return reply;
      const spanMs = Math.floor((this.#end - this.#start) / NARROWING);
      if (spanMs < SHORTEST_MS) throw new ToolError("Even a few seconds hold too much to read. Ask for less.");
      if (this.#looksBack) this.#start = this.#end - spanMs;
      else this.#end = this.#start + spanMs;
      this.#isNarrowed = true;
    }
  }

  list<Item>(items: Item[], toRow: (item: Item, index: number) => unknown) {
    const goOn = (next: number) => `Narrow the period, or repeat with this start_time and end_time and offset ${next}.`;
    const page = pageOfRows(items, toRow, { offset: this.#offset, goOn });
    const times = this.#times;
    if (!this.#isNarrowed) return { ...times, ...page };
    const rest = this.#looksBack ? `end_time ${times.start_time}` : `start_time ${times.end_time}`;
    const narrowed = `Cut: the period holds too much, so this is a part of it. For the rest, repeat with ${rest}.`;
    return { ...times, ...page, cut: `${narrowed} ${page.cut ?? ""}`.trim() };
  }
}
