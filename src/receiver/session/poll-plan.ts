import { Command, IDENTIFY, idOf, type Request, read, type Zone } from "../../protocol/commands.ts";
import { BLOCK, READ_BLOCK } from "../../protocol/zone2-settings.ts";
import { type Control, powerKey, type Reading } from "../controls/control.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import { READ_ROOM_EQ_NAMES } from "../model/profile.ts";
import type { Session } from "./session.ts";

type Slot = "zone2" | "mainPower" | "basic" | "unpushed" | "rest";

const READ_ZONE_2_POWER = read("zone2", Command.power);

/** What is read at each tick, round and round. */
const WITH_PUSHES: Slot[][] = [["zone2"], ["unpushed"], ["rest"], ["unpushed"]];
/** What is left beside Zone 2 and the main zone's power. With the one gap, 30 ticks make 59 requests. */
const SPARE_TURNS: Slot[][] = [["rest" as const], ["rest" as const], []].flatMap((last) => [
  ["basic"],
  ["basic"],
  ["unpushed"],
  ["basic"],
  last,
]);
const WITHOUT_PUSHES: Slot[][] = SPARE_TURNS.flatMap((spare) => [
  ["zone2", "mainPower"],
  ["zone2", ...spare],
]);

/** Which queries are worth sending, and in what order. It sends nothing itself. */
export class PollPlan {
  readonly #session: Session;
  readonly #turns: Record<Slot, number> = { zone2: 0, mainPower: 0, basic: 0, unpushed: 0, rest: 0 };
  #ticks = 0;

  constructor(session: Session) {
    this.#session = session;
  }

  /** The queries that are surest of an answer, the likeliest first. */
  get vitalSigns(): Request[] {
    const { ordinary, unit } = this.#session;
    if (ordinary && !unit.profile.hasBlock) return [READ_MAIN_POWER];
    const onlyBlockAnswers = unit.state.isAnswering(READ_BLOCK) && !unit.state.isAnswering(READ_MAIN_POWER);
    return !ordinary || onlyBlockAnswers ? [READ_BLOCK, READ_MAIN_POWER] : [READ_MAIN_POWER, READ_BLOCK];
  }

  nextTick(): Request[] {
    if (!this.#session.ordinary) return [READ_BLOCK];
    const tick = this.#ticks++;
    const cycle = this.#session.evidence.pushes ? WITH_PUSHES : WITHOUT_PUSHES;
    return distinct((cycle[tick % cycle.length] ?? []).flatMap((slot) => this.#take(slot)));
  }

  /** What has an answer now, of all controls or of some. */
  current(wanted: (control: Control, reading: Reading) => boolean = () => true): Request[] {
    return this.#queries((control, reading) => reading.when(this.#session.unit.state) && wanted(control, reading));
  }

  /** What is asked once, whatever the state: who it is, and which commands it knows. */
  survey(wanted: (control: Control) => boolean = () => true): Request[] {
    const { profile, table } = this.#session.unit;
    if (!this.#session.ordinary) return [READ_MAIN_POWER];
    const untried = this.#queries(
      (control) => wanted(control) && !control.basic && profile.presenceOf(control) === "undecided",
    );
    // A refusal may have come from standby, from other firmware, or from another receiver at this address.
    const known = [
      READ_BLOCK,
      IDENTIFY,
      READ_ROOM_EQ_NAMES,
      ...table.filter(wanted).flatMap(({ readings }) => readings.map(({ query }) => query)),
    ];
    return [...this.#untold, ...untried, ...known.filter((query) => profile.answerTo(query) === "no")];
  }

  /** What may have an answer now that this zone is on. The main zone wakes the whole receiver. */
  withheld(zone: Zone): Request[] {
    const { profile, state } = this.#session.unit;
    if (!this.#session.ordinary || state.value(powerKey(zone)) !== true) return [];
    const wanted = (control: Control) => zone === "main" || control.zone === zone;
    const expected = [...(profile.hasBlock ? [READ_BLOCK] : []), ...this.current(wanted)];
    return [
      ...this.survey(wanted),
      ...expected.filter((query) => !state.isAnswering(query)),
      ...this.roomEqNames().filter((query) => profile.answerTo(query) !== "yes"),
    ];
  }

  /** The ordinary query comes first, since a waking receiver answers only that. */
  power(zone: Zone): Request[] {
    const { ordinary, unit } = this.#session;
    const queries = [...(ordinary ? [read(zone, Command.power)] : []), ...(zone === "zone2" ? [READ_BLOCK] : [])];
    const known = queries.filter((query) => unit.profile.answerTo(query) === "yes");
    return [...known.filter((query) => unit.state.isAnswering(query)), ...known].slice(0, 1);
  }

  /** Power, volume, mute and source. The volume has its own query, since the block's scale is shorter. */
  basics(zone: Zone): Request[] {
    const own = this.current(
      (control) => control.zone === zone && (this.#isOwnBasic(control) || control.block === BLOCK.volume),
    );
    return zone === "zone2" ? [READ_BLOCK, ...own] : own;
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

  /** A basic value that reading the Zone 2 settings does not bring. */
  #isOwnBasic({ basic, block }: Control): boolean {
    return basic === true && !(block && this.#session.unit.state.data(READ_BLOCK));
  }

  #take(slot: Slot): Request[] {
    const queries = this.#queriesOf(slot);
    const query = queries[this.#turns[slot]++ % queries.length];
    if (query) return [query];
    return slot === "basic" ? [READ_MAIN_POWER] : this.#take("basic");
  }

  #queriesOf(slot: Slot): Request[] {
    const { profile } = this.#session.unit;
    switch (slot) {
      case "zone2":
        if (profile.hasBlock) return [READ_BLOCK];
        return profile.answerTo(READ_ZONE_2_POWER) === "yes" ? [READ_ZONE_2_POWER] : [];
      case "mainPower":
        return [READ_MAIN_POWER];
      case "basic": {
        const basics = this.current((control) => this.#isOwnBasic(control) && control.key !== powerKey("main"));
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
