import { Command, IDENTIFY, idOf, type Request, read } from "../protocol/commands.ts";
import { READ_BLOCK } from "../protocol/zone2-settings.ts";
import type { Control, Reading } from "./controls/control.ts";
import { READ_MAIN_POWER } from "./link/dial.ts";
import { READ_ROOM_EQ_NAMES } from "./profile.ts";
import type { Session } from "./session.ts";

type Slot = "zone2" | "basic" | "unpushed" | "rest";

/** What is read at each tick, round and round. */
const WITH_PUSHES: Slot[][] = [["zone2"], ["unpushed"], ["rest"], ["unpushed"]];
const WITHOUT_PUSHES: Slot[][] = [
  ["zone2", "basic"],
  ["zone2", "basic"],
  ["zone2", "unpushed"],
  ["zone2", "basic"],
  ["zone2", "basic"],
  ["zone2", "rest"],
  ["zone2"],
];

/** A port that answers only the Zone 2 settings is asked for more at every so many ticks. */
const TICKS_BETWEEN_PROBES = 20;

/** Which queries are worth sending, and in what order. It sends nothing itself. */
export class PollPlan {
  readonly #session: Session;
  readonly #turns: Record<Slot, number> = { zone2: 0, basic: 0, unpushed: 0, rest: 0 };
  #ticks = 0;

  constructor(session: Session) {
    this.#session = session;
  }

  /** The query that is surest of an answer. */
  get vitalSign(): Request {
    return this.#session.ordinary ? READ_MAIN_POWER : READ_BLOCK;
  }

  nextTick(): Request[] {
    const tick = ++this.#ticks;
    if (!this.#session.ordinary) return tick % TICKS_BETWEEN_PROBES ? [READ_BLOCK] : [READ_BLOCK, READ_MAIN_POWER];
    const cycle = this.#session.evidence.pushes ? WITH_PUSHES : WITHOUT_PUSHES;
    return distinct((cycle[tick % cycle.length] ?? []).flatMap((slot) => this.#take(slot)));
  }

  /** What has an answer now, of all controls or of some. */
  current(wanted: (control: Control, reading: Reading) => boolean = () => true): Request[] {
    return this.#queries((control, reading) => reading.when(this.#session.unit.state) && wanted(control, reading));
  }

  /** What is asked once, whatever the state: who it is, and which commands it knows. */
  survey(): Request[] {
    const { profile, table } = this.#session.unit;
    if (!this.#session.ordinary) return [READ_MAIN_POWER];
    const untried = this.#queries((control) => !control.basic && profile.presenceOf(control) === "undecided");
    // A refusal may have come from other firmware, or from another receiver at this address.
    const known = [
      READ_BLOCK,
      READ_ROOM_EQ_NAMES,
      ...table.flatMap(({ readings }) => readings.map(({ query }) => query)),
    ];
    return [...this.#untold, ...untried, ...known.filter((query) => profile.answerTo(query) === "no")];
  }

  /** The names of the room EQ slots belong to no control, but shape one. */
  roomEqNames(): Request[] {
    const { profile, state } = this.#session.unit;
    const readable = this.#session.ordinary && profile.family === "hda" && state.value("main.power") !== false;
    return readable && profile.answerTo(READ_ROOM_EQ_NAMES) !== "no" ? [READ_ROOM_EQ_NAMES] : [];
  }

  /** What tells the family, as far as the receiver has not said yes or no to it. */
  get #untold(): Request[] {
    return [READ_BLOCK, IDENTIFY].filter(
      (query) => (this.#session.unit.profile.answerTo(query) ?? "later") === "later",
    );
  }

  #queries(wanted: (control: Control, reading: Reading) => boolean): Request[] {
    const { table, profile } = this.#session.unit;
    if (!this.#session.ordinary) return [];
    const readings = table
      .filter((control) => profile.presenceOf(control) !== "absent")
      .flatMap((control) => control.readings.filter((reading) => wanted(control, reading)));
    return distinct(readings.map(({ query }) => query)).filter((query) => profile.answerTo(query) !== "no");
  }

  #take(slot: Slot): Request[] {
    const queries = this.#queriesOf(slot);
    const query = queries[this.#turns[slot]++ % queries.length];
    if (query) return [query];
    return slot === "basic" ? [READ_MAIN_POWER] : this.#take("basic");
  }

  #queriesOf(slot: Slot): Request[] {
    const { profile } = this.#session.unit;
    const zone2Power = read("zone2", Command.power);
    switch (slot) {
      case "zone2":
        if (profile.hasBlock) return [READ_BLOCK];
        return profile.answerTo(zone2Power) === "yes" ? [zone2Power] : [READ_MAIN_POWER];
      case "basic": {
        const basics = this.current(({ basic, block }) => basic === true && !(block && profile.hasBlock));
        return profile.answerTo(READ_BLOCK) === "later" ? [...basics, READ_BLOCK] : basics;
      }
      case "unpushed":
        return this.current((_, { unpushed }) => unpushed === true);
      case "rest":
        return [...this.current((_, { unpushed }) => !unpushed), ...this.roomEqNames(), ...this.#untold];
    }
  }
}

function distinct(queries: Request[]): Request[] {
  return [...new Map(queries.map((query) => [idOf(query), query])).values()];
}
