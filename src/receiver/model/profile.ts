import * as z from "zod";
import { isAmplifier } from "../../protocol/amplifiers.ts";
import {
  Command,
  FIRMWARE_VERSION,
  IDENTIFY,
  idOf,
  READ,
  type Reply,
  type Request,
  read,
  Status,
} from "../../protocol/commands.ts";
import { decodeIdentity, type Family, familyOf, type Identity, lacksZone2 } from "../../protocol/families.ts";
import type { Preset } from "../../protocol/signal.ts";
import { decodeRoomEqNames } from "../../protocol/sound.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import type { Memory } from "../../support/store.ts";
import type { Control } from "../controls/control.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import type { TransportKind } from "../link/transport.ts";

const READ_FIRMWARE = read("main", Command.versions, FIRMWARE_VERSION);
/** An amplifier gives its firmware for the byte that asks a receiver for its protocol's version. */
const READ_AMPLIFIER_FIRMWARE = read("main", Command.versions, READ);

export const firmwareQuery = (family: Family | undefined): Request =>
  isAmplifier(family) ? READ_AMPLIFIER_FIRMWARE : READ_FIRMWARE;
export const READ_ROOM_EQ_NAMES = read("main", Command.roomEqNames);
export const READ_POWER = { main: READ_MAIN_POWER, zone2: read("zone2", Command.power) };

/** "later" is a busy reply: the command is known, but has given no value yet. */
const answerSchema = z.enum(["yes", "later", "no"]);
export type Answer = z.infer<typeof answerSchema>;

export const profileSchema = z.object({
  identity: z
    .object({ make: z.string(), model: z.string(), revision: z.string(), amplifier: z.literal(true) })
    .partial()
    .default({}),
  firmware: z.string().optional(),
  answers: z.record(z.string(), answerSchema).default({}),
  roomEqNames: z.array(z.string()).default([]),
  presets: z
    .array(z.object({ number: z.number(), name: z.string(), band: z.enum(["FM", "DAB"]).optional() }))
    .default([]),
  inputNames: z.record(z.string(), z.string()).default({}),
  /** The port that last answered more than the Zone 2 settings. */
  port: z.enum(["websocket", "tcp"]).default("websocket"),
  hasPushedOn: z.object({ websocket: z.boolean(), tcp: z.boolean() }).partial().default({}),
});

/** "undecided" is for silence, which proves nothing. Only the receiver's own word makes a control "absent". */
export type Presence = "present" | "absent" | "undecided";

/** What this receiver is and which commands it answers. It is stored, since a receiver in standby tells little. */
export class Profile {
  readonly #memory: Memory<z.infer<typeof profileSchema>>;
  readonly #familyOption: Family | undefined;

  constructor(memory: Memory<z.infer<typeof profileSchema>>, familyOption: Family | undefined) {
    this.#memory = memory;
    this.#familyOption = familyOption;
  }

  get identity(): Identity {
    return this.#memory.value.identity;
  }

  get firmware(): string | undefined {
    return this.#memory.value.firmware;
  }

  get roomEqNames(): readonly string[] {
    return this.#memory.value.roomEqNames;
  }

  get inputNames(): Readonly<Record<string, string>> {
    return this.#memory.value.inputNames;
  }

  get presets(): readonly Preset[] {
    return this.#memory.value.presets;
  }

  get answers(): Readonly<Record<string, Answer>> {
    return this.#memory.value.answers;
  }

  get family(): Family | undefined {
    return familyOf(this.identity) ?? (this.hasZone2Settings ? "hda" : this.#familyOption);
  }

  get hasZone2Settings(): boolean {
    return this.answerTo(READ_ZONE2_SETTINGS) === "yes";
  }

  get port(): TransportKind {
    return this.#memory.value.port;
  }

  /** False for a port that has missed a change and never pushed one. */
  hasPushedOn(port: TransportKind): boolean | undefined {
    return this.#memory.value.hasPushedOn[port];
  }

  learnPort(port: TransportKind, pushed: boolean | undefined): void {
    const { hasPushedOn } = this.#memory.value;
    if (port !== this.port) this.#memory.update({ port });
    if (pushed === undefined || hasPushedOn[port] === true || hasPushedOn[port] === pushed) return;
    this.#memory.update({ hasPushedOn: { ...hasPushedOn, [port]: pushed } });
  }

  answerTo(query: Request): Answer | undefined {
    return this.answers[idOf(query)];
  }

  /** Learns from the reply to a query, and says whether that was news. */
  learn(query: Request, { status, data }: Reply): boolean {
    const before = this.#memory.value;
    const id = idOf(query);
    // Only a receiver has the Zone 2 settings. One that takes an amplifier's place may not name itself.
    if (status === Status.ok && id === idOf(READ_ZONE2_SETTINGS) && isAmplifier(this.family)) this.forget();
    if (status === Status.ok && id === idOf(IDENTIFY)) this.#identify(decodeIdentity(data));
    if (status === Status.ok && id === idOf(READ_ROOM_EQ_NAMES)) this.#nameRoomEqs(decodeRoomEqNames(data));
    const isFirmware = query.command === Command.versions && id === idOf(firmwareQuery(this.family));
    // Some units leave out the selector that comes before the two numbers.
    const firmware = isFirmware && status === Status.ok && data.slice(-2).join(".");
    if (firmware && firmware !== this.firmware) this.#memory.update({ firmware });

    const answer = nextAnswer(this.answers[id], status);
    if (answer !== this.answers[id]) this.#memory.update({ answers: { ...this.answers, [id]: answer } });
    return this.#memory.value !== before;
  }

  /** Says whether that was news. */
  learnPresets(presets: Preset[]): boolean {
    const isNews = JSON.stringify(presets) !== JSON.stringify(this.presets);
    if (isNews) this.#memory.update({ presets });
    return isNews;
  }

  learnInputName(input: string, name: string): void {
    this.#memory.update({ inputNames: { ...this.inputNames, [input]: name } });
  }

  /** For when the address leads to another unit. */
  forget(): void {
    this.#memory.update(profileSchema.parse({}));
  }

  presenceOf(control: Control): Presence {
    if (control.zone2Setting && this.hasZone2Settings) return "present";
    if (this.answerTo(READ_MAIN_POWER) !== "yes") return "undecided";

    const zone = this.answerTo(READ_POWER[control.zone]);
    if (zone === "no" || (control.zone === "zone2" && lacksZone2(this.identity.model))) return "absent";
    const queries = control.readings.length > 0 ? control.readings.map(({ query }) => query) : [READ_ZONE2_SETTINGS];
    const answers = queries.map((query) => this.answerTo(query));
    if (answers.every((answer) => answer === "no")) return "absent";

    // A zone in standby may ignore questions about its volume, but it has one.
    const answered = control.basic || answers.some((answer) => answer === "yes" || answer === "later");
    return zone === "yes" && answered && control.readings.length > 0 ? "present" : "undecided";
  }

  #identify(identity: Identity): void {
    if (identity.model === undefined || JSON.stringify(identity) === JSON.stringify(this.identity)) return;
    if (this.identity.model !== undefined && this.identity.model !== identity.model) this.forget();
    this.#memory.update({ identity });
  }

  #nameRoomEqs(roomEqNames: string[]): void {
    if (JSON.stringify(roomEqNames) !== JSON.stringify(this.roomEqNames)) this.#memory.update({ roomEqNames });
  }
}

/** A command that has once given a value stays known. One that was refused as unknown stays so after a "busy". */
function nextAnswer(before: Answer | undefined, status: number): Answer {
  if (status === Status.ok || before === "yes") return "yes";
  return status === Status.busy ? (before ?? "later") : "no";
}
