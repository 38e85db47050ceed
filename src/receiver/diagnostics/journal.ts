import { hex } from "../../protocol/commands.ts";
import { wasReplaced } from "../commands/errors.ts";
import type { Control } from "../controls/control.ts";
import type { Traffic } from "../link/traffic.ts";
import { inWords } from "./frames-in-words.ts";

const KEPT_FRAMES = 300;
const KEPT_ROUND_TRIPS = 60;

export interface JournalFrame {
  /** Counts up from 1, so that a reader can ask for what is new. */
  seq: number;
  /** Milliseconds since 1970. */
  time: number;
  direction: Traffic["direction"];
  hex: string;
  meaning: string;
}

/** The recent past of the link, for the page and for reports. Frames are put into words only when someone looks. */
export class Journal {
  readonly counters = { commands: 0, confirmed: 0, failures: 0, retries: 0, reconnections: 0 };
  /** Oldest first. */
  readonly roundTripsMs: number[] = [];

  readonly #table: () => readonly Control[];
  readonly #entries: { seq: number; time: number; traffic: Traffic }[] = [];
  #seq = 0;

  constructor(table: () => readonly Control[]) {
    this.#table = table;
  }

  note(traffic: Traffic): void {
    if (this.#entries.push({ seq: ++this.#seq, time: Date.now(), traffic }) > KEPT_FRAMES) this.#entries.shift();
    if (traffic.roundTripMs === undefined) return;
    if (this.roundTripsMs.push(Math.round(traffic.roundTripMs)) > KEPT_ROUND_TRIPS) this.roundTripsMs.shift();
  }

  /** Runs a command and counts it. One that a newer command replaced did not fail. */
  async counting(command: () => Promise<void>): Promise<void> {
    this.counters.commands++;
    try {
      await command();
      this.counters.confirmed++;
    } catch (error) {
      if (!wasReplaced(error)) this.counters.failures++;
      throw error;
    }
  }

  frames(afterSeq = 0): JournalFrame[] {
    return this.#entries
      .filter(({ seq }) => seq > afterSeq)
      .map(({ seq, time, traffic: { direction, bytes, frame } }) => {
        return { seq, time, direction, hex: hex(bytes), meaning: inWords(frame, this.#table()) };
      });
  }
}
