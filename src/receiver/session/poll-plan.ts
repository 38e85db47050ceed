import { isAllowed } from "../../protocol/allow-list.ts";
import { isAmplifier } from "../../protocol/amplifiers.ts";
import { Command, IDENTIFY, idOf, type Request, read, type Zone } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS, ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { type Control, powerKey, type Reading } from "../controls/control.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import type { Device } from "../model/device.ts";
import { firmwareQuery, READ_ROOM_EQ_NAMES } from "../model/profile.ts";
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
  readonly #device: Device;
  readonly #turns: Record<Slot, number> = { zone2: 0, mainPower: 0, basic: 0, unpushed: 0, rest: 0 };
  #ticks = 0;

  constructor(session: Session, device: Device) {
    this.#device = device;
    this.#session = session;
  }

  /** The queries that are surest of an answer, the likeliest first. */
  get vitalSigns(): Request[] {
    const { answersCommands } = this.#session;
    const { profile, state } = this.#device;
    if (answersCommands && !profile.hasZone2Settings) return [READ_MAIN_POWER];
    const onlySettingsAnswer = state.isAnswering(READ_ZONE2_SETTINGS) && !state.isAnswering(READ_MAIN_POWER);
    return !answersCommands || onlySettingsAnswer
      ? [READ_ZONE2_SETTINGS, READ_MAIN_POWER]
      : [READ_MAIN_POWER, READ_ZONE2_SETTINGS];
  }

  nextTick(): Request[] {
    if (!this.#session.answersCommands) return [READ_ZONE2_SETTINGS];
    const tick = this.#ticks++;
    const cycle = this.#session.evidence.pushes ? WITH_PUSHES : WITHOUT_PUSHES;
    return distinct((cycle[tick % cycle.length] ?? []).flatMap((slot) => this.#take(slot)));
  }

  /** What has an answer now, of all controls or of some. */
  current(wanted: (control: Control, reading: Reading) => boolean = () => true): Request[] {
    return this.#queries((control, reading) => reading.when(this.#device.state) && wanted(control, reading));
  }

  /** What is asked once, whatever the state: who it is, and which commands it knows. */
  survey(wanted: (control: Control) => boolean = () => true): Request[] {
    const { profile, table } = this.#device;
    if (!this.#session.answersCommands) return [READ_MAIN_POWER];
    const untried = this.#queries(
      (control) => wanted(control) && !control.basic && profile.presenceOf(control) === "undecided",
    );
    // A refusal may have come from standby, from other firmware, or from another receiver at this address.
    const known = [
      READ_ZONE2_SETTINGS,
      IDENTIFY,
      READ_ROOM_EQ_NAMES,
      ...table.filter(wanted).flatMap(({ readings }) => readings.map(({ query }) => query)),
    ];
    return [
      ...this.#untold,
      ...untried,
      ...known.filter((query) => profile.answerTo(query) === "no"),
      firmwareQuery(profile.family),
    ];
  }

  /** What may have an answer now that this zone is on. The main zone wakes the whole receiver. */
  withheld(zone: Zone): Request[] {
    const { profile, state } = this.#device;
    if (!this.#session.answersCommands || state.value(powerKey(zone)) !== true) return [];
    const wanted = (control: Control) => zone === "main" || control.zone === zone;
    const expected = [...(profile.hasZone2Settings ? [READ_ZONE2_SETTINGS] : []), ...this.current(wanted)];
    return [
      ...this.survey(wanted),
      ...expected.filter((query) => !state.isAnswering(query)),
      ...this.roomEqNames().filter((query) => profile.answerTo(query) !== "yes"),
    ];
  }

  /** Its own query comes first, since a waking receiver answers only that. */
  power(zone: Zone): Request[] {
    const { answersCommands } = this.#session;
    const { state } = this.#device;
    const queries = [
      ...(answersCommands ? [read(zone, Command.power)] : []),
      ...(zone === "zone2" ? [READ_ZONE2_SETTINGS] : []),
    ];
    const known = queries.filter((query) => this.#hasAnswered(query));
    return [...known.filter((query) => state.isAnswering(query)), ...known].slice(0, 1);
  }

  /** Power, volume, mute and source. The volume has its own query, since the Zone 2 settings have a shorter scale. */
  basics(zone: Zone): Request[] {
    const own = this.current(
      (control) =>
        control.zone === zone && (this.#isOwnBasic(control) || control.zone2Setting === ZONE2_SETTINGS.volume),
    );
    return zone === "zone2" ? [READ_ZONE2_SETTINGS, ...own] : own;
  }

  /** The names of the room EQ slots belong to no control, but shape one. */
  roomEqNames(): Request[] {
    const { profile, state } = this.#device;
    const hasSlots = profile.family === "hda" || isAmplifier(profile.family);
    const readable =
      this.#session.answersCommands &&
      hasSlots &&
      isAllowed(READ_ROOM_EQ_NAMES, profile.family) &&
      state.value("main.power") !== false;
    return readable && profile.answerTo(READ_ROOM_EQ_NAMES) !== "no" ? [READ_ROOM_EQ_NAMES] : [];
  }

  /** What tells the family, as far as the receiver has not said yes or no to it. */
  get #untold(): Request[] {
    if (isAmplifier(this.#device.profile.family)) return [];
    return [READ_ZONE2_SETTINGS, IDENTIFY].filter(
      (query) => (this.#device.profile.answerTo(query) ?? "later") === "later",
    );
  }

  /** What an amplifier answered while it was taken for a receiver may be no question for it. */
  #hasAnswered(query: Request): boolean {
    const { profile } = this.#device;
    return profile.answerTo(query) === "yes" && isAllowed(query, profile.family);
  }

  #queries(wanted: (control: Control, reading: Reading) => boolean): Request[] {
    const { table, profile } = this.#device;
    if (!this.#session.answersCommands) return [];
    const readings = table
      .filter((control) => profile.presenceOf(control) !== "absent")
      .flatMap((control) => control.readings.filter((reading) => wanted(control, reading)));
    return distinct(readings.map(({ query }) => query)).filter((query) => profile.answerTo(query) !== "no");
  }

  /** A basic value that reading the Zone 2 settings does not bring. */
  #isOwnBasic({ basic, zone2Setting }: Control): boolean {
    return basic === true && !(zone2Setting && this.#device.state.data(READ_ZONE2_SETTINGS));
  }

  #take(slot: Slot): Request[] {
    const queries = this.#queriesOf(slot);
    const query = queries[this.#turns[slot]++ % queries.length];
    if (query) return [query];
    return slot === "basic" ? [READ_MAIN_POWER] : this.#take("basic");
  }

  #queriesOf(slot: Slot): Request[] {
    const { profile } = this.#device;
    switch (slot) {
      case "zone2":
        if (profile.hasZone2Settings) return [READ_ZONE2_SETTINGS];
        return this.#hasAnswered(READ_ZONE_2_POWER) ? [READ_ZONE_2_POWER] : [];
      case "mainPower":
        return [READ_MAIN_POWER];
      case "basic": {
        const basics = this.current((control) => this.#isOwnBasic(control) && control.key !== powerKey("main"));
        return profile.answerTo(READ_ZONE2_SETTINGS) === "later" ? [...basics, READ_ZONE2_SETTINGS] : basics;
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
