// The one door to this folder: code outside it imports nothing else from here.

import { EventEmitter } from "node:events";
import type { Logger } from "pino";
import * as z from "zod";
import { isAmplifier } from "../protocol/amplifiers.ts";
import { type Family, familyOf, type Identity } from "../protocol/families.ts";
import { Alarm } from "../support/alarm.ts";
import type { Memory, Store } from "../support/store.ts";
import { Troubles } from "../support/troubles.ts";
import type { AskOptions, Change, CommandOptions } from "./commands/ask.ts";
import { CommandError } from "./commands/errors.ts";
import { Jobs } from "./commands/jobs.ts";
import { RelativeKeys } from "./commands/relative-keys.ts";
import { COMMAND_TIMING, type CommandTiming } from "./commands/timing.ts";
import { objectionTo } from "./commands/validate.ts";
import { Connector } from "./connector.ts";
import { type Control, isVolume, powerKey, type Setup, type Value } from "./controls/control.ts";
import { MENU_KEY } from "./controls/menu-key.ts";
import { TRANSPORT } from "./controls/playing.ts";
import { CONNECTION } from "./controls/table.ts";
import { Journal } from "./diagnostics/journal.ts";
import { Observations } from "./diagnostics/observations.ts";
import { askForReport } from "./diagnostics/report.ts";
import type { Address } from "./link/address.ts";
import { type DialOptions, type Finding, probe } from "./link/dial.ts";
import { DEFAULT_TIMING, type Timing } from "./link/timing.ts";
import { type Traffic, traceLine } from "./link/traffic.ts";
import type { TransportKind } from "./link/transport.ts";
import { Device } from "./model/device.ts";
import { type Presence, Profile, profileSchema } from "./model/profile.ts";
import { type ReceiverStatus, statusOf } from "./status.ts";
import { ReceiverTroubles } from "./troubles.ts";

export { familyOf } from "../protocol/families.ts";
export { type ForeignSeries, foreignByModel } from "../protocol/foreign.ts";
export { FOLLOW } from "../protocol/sources.ts";
export type { Change, CommandOptions } from "./commands/ask.ts";
export { CommandError, isInvalid, wasReplaced } from "./commands/errors.ts";
export { objectionTo, volumeLimit } from "./commands/validate.ts";
export * from "./controls/control.ts";
export { MENU_KEY } from "./controls/menu-key.ts";
export { NETWORK, playsIn, TRANSPORT, TUNER } from "./controls/playing.ts";
export { allControls, allVariants, CONNECTION } from "./controls/table.ts";
export type { Journal, JournalFrame } from "./diagnostics/journal.ts";
export { type Address, formatAddress, parseAddress } from "./link/address.ts";
export type { Finding } from "./link/dial.ts";
export { addressesOf } from "./link/names.ts";
export { explainForeign, isForeign } from "./link/problems.ts";
export { switchZone2, type Zone2Order } from "./link/switch-zone2.ts";

export interface ReceiverOptions
  extends Pick<Setup, "maxVolume" | "sources">,
    Pick<DialOptions, "transport" | "ports" | "openTransport"> {
  address: Address | undefined;
  /** For a receiver that does not say what it is. */
  family: Family | undefined;
  pollIntervalMs: number;
  store: Store;
  log: Logger;
  troubles?: Troubles;
  timing?: Partial<Timing & CommandTiming> | undefined;
}

interface ReceiverEvents {
  /** A value, the status or the list of controls changed. */
  change: [];
  /** The list of controls, or their choices, may have changed. */
  controls: [];
  /** A frame went into the journal. */
  traffic: [];
}

/** The receiver as the rest of the daemon sees it: its controls, their values, and confirmed changes. */
export class Receiver extends EventEmitter<ReceiverEvents> {
  readonly journal = new Journal(() => this.#device.table);

  readonly #observations: Observations;
  readonly #options: ReceiverOptions;
  readonly #timing: Timing & CommandTiming;
  readonly #device: Device;
  readonly #troubles: ReceiverTroubles;
  readonly #jobs: Jobs;
  readonly #keys: RelativeKeys;
  readonly #connection: Memory<{ released: boolean }>;
  readonly #changed = new Alarm();
  #controls: readonly Control[] | undefined;
  #address: Address | undefined;
  #connector: Connector | undefined;
  #giveUp: NodeJS.Timeout | undefined;
  #running = false;

  constructor(options: ReceiverOptions) {
    super();
    this.#options = options;
    this.#timing = { ...DEFAULT_TIMING, ...COMMAND_TIMING, ...options.timing };
    this.#address = options.address;
    this.#troubles = new ReceiverTroubles(options.troubles ?? new Troubles(options.log));
    this.#connection = options.store.section("connection", z.object({ released: z.boolean().default(false) }));
    const profile = new Profile(options.store.section("receiver", profileSchema), options.family);
    this.#device = new Device(profile, options, this.#timing);
    this.#device.on("change", () => this.#announce());
    this.#device.on("table", () => {
      this.#controls = undefined;
      this.emit("controls");
    });
    this.#observations = new Observations(this.#device.state);
    this.#keys = new RelativeKeys(this.#device, this.#timing, {
      session: () => this.#connector?.session,
      sourceSettled: () => this.settled("main.source"),
    });
    this.#jobs = new Jobs(this.#device, this.#timing, {
      session: () => this.#connector?.session,
      attempted: (key, way, outcome) => this.#observations.noteWrite(key, way, outcome),
      retried: () => this.journal.counters.retries++,
      crashed: (err) =>
        options.log.error({ err }, "A command failed through a mistake in AVR Bridge. Please report this"),
    });
  }

  start(): void {
    if (this.#released) this.#options.log.info("The connection switch is off, so the receiver is left alone.");
    this.#running = true;
    this.#connect();
  }

  stop(): void {
    this.#running = false;
    this.#disconnect("AVR Bridge is stopping.");
  }

  get address(): Address | undefined {
    return this.#address;
  }

  /** What was learned of the last receiver is kept, unless this is another unit. */
  moveTo(address: Address | undefined, { anotherUnit }: { anotherUnit: boolean }): void {
    this.#address = address;
    this.#disconnect("the receiver's address changed.");
    if (anotherUnit) this.#device.forgetAll();
    this.#connect();
  }

  /** Looks whether a receiver answers at some other address. */
  probe(address: Address, signal: AbortSignal): Promise<Finding> {
    return probe(address, { ...this.#options, timing: this.#timing, signal });
  }

  /** `pushes` is undefined until a change on the remote has been seen, one way or the other. */
  get link(): { transport?: TransportKind; pushes?: boolean } {
    const shown = this.#connector?.shown;
    return { transport: shown?.link.endpoint.transport, pushes: shown?.evidence.pushes };
  }

  get status(): ReceiverStatus {
    return statusOf(this.#connector, this.#released, this.#device.profile, this.#address !== undefined);
  }

  get identity(): Identity {
    return this.#device.profile.identity;
  }

  get firmware(): string | undefined {
    return this.#device.profile.firmware;
  }

  /** Whether it is connected, and has been asked everything that a new connection or a change calls for. */
  get isUpToDate(): boolean {
    return this.#connector?.isUpToDate ?? false;
  }

  /** The controls that it has been seen to have, also while it is away. It is the same list until `controls` fires. */
  get controls(): readonly Control[] {
    const { table, profile } = this.#device;
    this.#controls ??= [...table.filter((control) => profile.presenceOf(control) === "present"), CONNECTION];
    return this.#controls;
  }

  /** Whether `set` takes MENU_KEY. Amplifiers have other menus. */
  get hasMenuKeys(): boolean {
    return this.control(powerKey("main")) !== undefined && !isAmplifier(this.#device.profile.family);
  }

  control(key: string): Control | undefined {
    return this.controls.find((control) => control.key === key);
  }

  presenceOf(control: Control): Presence {
    if (control === CONNECTION) return "present";
    const row = this.#device.table.find(({ key }) => key === control.key);
    const { profile } = this.#device;
    if (row) return profile.presenceOf(row);
    return familyOf(profile.identity) ? "absent" : "undecided";
  }

  /** Whether it can be used now. Its value may still be unknown. */
  isAvailable(control: Control): boolean {
    const session = this.#connector?.shown;
    return (
      control === CONNECTION ||
      (session !== undefined && (session.answersCommands || control.zone2Setting !== undefined))
    );
  }

  /** The controls that may still get a value, or turn out to exist, by the reads that are under way. */
  get unread(): Control[] {
    const { table, state, profile } = this.#device;
    return table.filter((control) => {
      if (!this.#connector?.session || !this.isAvailable(control)) return false;
      const presence = profile.presenceOf(control);
      if (presence !== "present") return presence === "undecided";
      const hasAnswer = !control.basic || control.readings.some(({ when }) => when(state));
      return hasAnswer && state.value(control.key) === undefined;
    });
  }

  /** The receiver's part of a report. It holds no address. Asking the receiver takes a few seconds at most. */
  async diagnostics() {
    const { status, identity, journal, controls } = this;
    const { profile } = this.#device;
    const session = this.#connector?.session;
    const askedNow = session && (await askForReport(session, profile.family));
    return {
      status,
      identity,
      family: profile.family ?? null,
      link: this.link,
      values: Object.fromEntries(controls.map(({ key }) => [key, this.value(key) ?? null])),
      answers: profile.answers,
      askedNow,
      observed: this.#observations,
      counters: journal.counters,
      roundTripsMs: journal.roundTripsMs,
      frames: journal.frames(),
    };
  }

  /** What the receiver last said, or undefined when that is not known. */
  value(key: string): Value | undefined {
    if (key === CONNECTION.key) return !this.#released;
    return this.#connector?.shown ? this.#device.state.value(key) : undefined;
  }

  /** Resolves when the receiver has confirmed the value, and otherwise rejects with a CommandError. */
  set(key: string, value: Value, options: CommandOptions = {}): Promise<void> {
    return this.journal.counting(() => this.#carryOut(this.#checked(key, { value }), options));
  }

  /**
   * Moves a zone's volume by a signed number of steps from where the receiver says it is, at most to its limit.
   * For the playback, it goes to the next or the previous track.
   */
  step(key: string, steps: number, options: CommandOptions = {}): Promise<void> {
    return this.journal.counting(() => this.#carryOut(this.#checked(key, { steps }), options));
  }

  /**
   * Asks for several changes of one zone at once, and gives a result for each. They are made in the safe order, and after a
   * failure only a mute or an off is still tried. Throws, with nothing changed, if one of them cannot be asked for.
   */
  setTogether(changes: readonly Change[], options: CommandOptions = {}): Promise<void>[] {
    const checked = changes.map(({ control, ...change }) => this.#checked(control.key, change));
    const together = { ...options, occasion: checked, needsEarlierParts: true };
    return checked.map((change) => this.journal.counting(() => this.#carryOut(change, together)));
  }

  /** The value by a read of its own, after the commands that may change the playback. For what is not pushed. */
  async readNow(key: string): Promise<Value | undefined> {
    await this.settled(TRANSPORT);
    const reading = this.control(key)?.readings.find(({ when }) => when(this.#device.state));
    if (reading) await this.#connector?.session?.read(reading.query, { urgent: true });
    return this.value(key);
  }

  /** Resolves when the commands that wait on this control now have ended, one way or the other. */
  settled(key: string): Promise<void> {
    return this.#jobs.settled(key);
  }

  #checked(key: string, { value, steps, onlyFor }: Omit<Change, "control">): Change {
    const control = this.#usable(key, value);
    const hasSteps = isVolume(control) || control.skipKeys;
    const objection =
      value === undefined ? !(steps && hasSteps) && "only a volume has steps." : objectionTo(control, value, this);
    if (objection) throw CommandError.of("invalid", control, value, objection);
    return { control, value, steps, onlyFor };
  }

  #carryOut(change: Change, options: AskOptions): Promise<void> {
    const { control, value, steps } = change;
    if (control === CONNECTION) return this.#release(!value, options.timeoutMs ?? this.#timing.commandMs);
    if (control === MENU_KEY) return this.#keys.pressMenuKey(String(value), options);
    if (control.skipKeys && steps) return this.#keys.skip(control, steps, options);
    if (control.key === "main.source") this.#keys.noteNewSource();
    return this.#jobs.ask(change, options);
  }

  get #released(): boolean {
    return this.#connection.value.released;
  }

  #usable(key: string, value: Value | undefined): Control {
    const control = key === MENU_KEY.key && this.hasMenuKeys ? MENU_KEY : this.control(key);
    if (control && this.isAvailable(control)) return control;

    const { connected, summary, cure } = this.status;
    const row = control ?? this.#device.table.find((candidate) => candidate.key === key);
    if (row && (control || !connected)) {
      throw CommandError.of("offline", row, value, `${summary[0]?.toLowerCase()}${summary.slice(1)} ${cure}`.trim());
    }
    throw new CommandError("invalid", `This receiver has no control "${key.slice(0, 80)}".`);
  }

  async #release(released: boolean, timeoutMs: number): Promise<void> {
    if (released !== this.#released) {
      this.#connection.update({ released });
      this.#options.log.info(released ? "Released the receiver for other clients." : "Taking the receiver back.");
      if (released) this.#disconnect("the connection was switched off.");
      else this.#connect();
    }
    // Home Assistant would skip an automation's next step while its entity is still unavailable.
    const deadline = performance.now() + timeoutMs;
    while (this.status.kind === "connecting" && performance.now() < deadline) {
      await this.#changed.wait(deadline - performance.now());
    }
  }

  #connect(): void {
    if (this.#running && this.#address && !this.#released) {
      this.#connector = new Connector(this.#address, {
        ...this.#options,
        timing: this.#timing,
        device: this.#device,
        familyNow: () => this.#device.profile.family,
        onChange: () => this.#announce(),
        onReconnection: () => this.journal.counters.reconnections++,
        onTraffic: (traffic) => this.#note(traffic),
        onEnd: (end) => this.#observations.noteEnd(end),
      });
      void this.#connector.run();
    }
    this.#announce();
  }

  #disconnect(cause: string): void {
    this.#connector?.stop();
    this.#connector = undefined;
    this.#jobs.failAll({ code: "offline", cause });
    this.#device.forgetValues();
    this.#announce();
  }

  #announce(): void {
    this.#watchOutage();
    this.#troubles.review(this, this.#connector?.problem);
    this.#jobs.reconsider();
    this.#changed.ring();
    this.emit("change");
  }

  #watchOutage(): void {
    const problem = this.#connector?.problem;
    if (problem) {
      const cause = `the connection to the receiver was lost. ${problem.message}`;
      this.#giveUp ??= setTimeout(() => this.#jobs.failAll({ code: "offline", cause }), this.#timing.outageGraceMs);
    } else {
      clearTimeout(this.#giveUp);
      this.#giveUp = undefined;
    }
  }

  #note(traffic: Traffic): void {
    const { log } = this.#options;
    if (log.isLevelEnabled("trace")) log.trace(traceLine(traffic));
    this.journal.note(traffic);
    this.#observations.note(traffic);
    this.emit("traffic");
  }
}
