import { Command, read, Status } from "../../protocol/commands.ts";
import { forFamily } from "../../protocol/families.ts";
import { MENU_KEYS, press } from "../../protocol/keys.ts";
import { pause } from "../../support/alarm.ts";
import { type Control, powerKey, type Value } from "../controls/control.ts";
import type { Device } from "../model/device.ts";
import { READ_POWER } from "../model/profile.ts";
import type { Session } from "../session/session.ts";
import type { CommandOptions } from "./ask.ts";
import { CommandError, type FailureCode } from "./errors.ts";
import type { CommandTiming } from "./timing.ts";

const TITLE = "playing.title";
const MOST_WAITING = 20;

const NO_ECHO = "the receiver did not answer, and it is not asked twice. It may have acted on it all the same.";

type Fail = (code: FailureCode, cause: string) => CommandError;

interface KeyTurn {
  session: Session;
  fail: Fail;
  /** Throws if the caller has given up, or the key would reach another input than the one that it was meant for. */
  checkStillWanted(): void;
}

export interface KeysHost {
  session(): Session | undefined;
  /** Resolves when the commands that wait for the main zone's source have ended. */
  sourceSettled(): Promise<void>;
}

/** Sends the keys that lead to no state of their own: skips, and those of the menus. Each goes out once and never again. */
export class RelativeKeys {
  readonly #device: Device;
  readonly #timing: CommandTiming;
  readonly #host: KeysHost;
  readonly #waiting = new Set<Promise<void>>();
  #sourcesChosen = 0;

  constructor(device: Device, timing: CommandTiming, host: KeysHost) {
    this.#device = device;
    this.#timing = timing;
    this.#host = host;
  }

  /** A key that still waits must not follow the main zone to the new input. */
  noteNewSource(): void {
    this.#sourcesChosen++;
  }

  /** The key's echo counts as the receiver's word, and so does a new title, since some units echo nothing. */
  skip(control: Control, direction: number, options: CommandOptions): Promise<void> {
    const fail: Fail = (code, cause) =>
      new CommandError(code, `The ${direction > 0 ? "next" : "previous"} track was not chosen: ${cause}`);
    return this.#inTurn(options, fail, (turn) => this.#skip(control, direction, turn));
  }

  /** Nothing but the echo tells that a menu has taken a key. */
  pressMenuKey(name: string, options: CommandOptions): Promise<void> {
    const fail: Fail = (code, cause) => new CommandError(code, `The key "${name}" was not taken: ${cause}`);
    const key = forFamily(this.#device.profile.family, MENU_KEYS[name] ?? {});
    if (key === undefined) return Promise.reject(fail("invalid", "this model has no such key."));
    return this.#inTurn(options, fail, async ({ session }) => {
      if (this.#device.state.value(powerKey("main")) === false) await session.read(READ_POWER.main, { urgent: true });
      if (this.#device.state.value(powerKey("main")) === false)
        throw fail("blocked", "Main zone is off. Switch it on first.");
      const echo = await session.link.request(press("main", key), { urgent: true, brief: true });
      if (!echo) throw fail("unanswered", NO_ECHO);
      if (echo.status !== Status.ok) throw fail("refused", "the receiver refused it. It may still be waking up.");
    });
  }

  /** One key at a time, in their order. Otherwise one new title could confirm two skips. */
  async #inTurn(
    { timeoutMs, signal }: CommandOptions,
    fail: Fail,
    send: (turn: KeyTurn) => Promise<void>,
  ): Promise<void> {
    if (this.#waiting.size >= MOST_WAITING) throw fail("busy", "too many commands are waiting.");
    const deadline = performance.now() + (timeoutMs ?? this.#timing.commandMs);
    const sourcesChosen = this.#sourcesChosen;
    const checkStillWanted = () => {
      if (signal?.aborted || performance.now() > deadline) throw fail("busy", "the commands before it took too long.");
      if (this.#sourcesChosen !== sourcesChosen) throw fail("blocked", "another source was chosen meanwhile.");
    };
    const result = Promise.allSettled([this.#host.sourceSettled(), ...this.#waiting]).then(() => {
      checkStillWanted();
      const session = this.#host.session();
      if (!session) throw fail("offline", "the connection is being made again.");
      return send({ session, fail, checkStillWanted });
    });
    this.#waiting.add(result);
    await result.finally(() => this.#waiting.delete(result));
  }

  async #skip(control: Control, direction: number, { session, fail, checkStillWanted }: KeyTurn): Promise<void> {
    const before = await this.#readTitle(session);

    // On another input the same key may do something else.
    const source = await session.read(read(control.zone, Command.source), { urgent: true });
    const request = direction > 0 ? control.skipKeys?.next : control.skipKeys?.previous;
    if (!request || !control.readings.some(({ when }) => when(this.#device.state)))
      throw fail("blocked", control.needs ?? "");
    checkStillWanted();
    if (source?.status !== Status.ok) throw fail("busy", "the receiver is not answering. It may still be waking up.");

    const echo = await session.link.request(request, { next: true, brief: true });
    if (echo && echo.status !== Status.ok) throw fail("refused", "the receiver does not take it for what is playing.");
    // Titles are not pushed, so the new one is looked for either way.
    const changed = this.#showsNewTitle(session, before);
    if (!echo && !(await changed)) throw fail("unanswered", NO_ECHO);
  }

  async #showsNewTitle(session: Session, before: Value | undefined): Promise<boolean> {
    const until = performance.now() + this.#timing.landingMs;
    while (performance.now() < until && !session.link.ended.aborted) {
      await pause(this.#timing.readBackMs, session.link.ended);
      if (((await this.#readTitle(session)) ?? before) !== before) return true;
    }
    return false;
  }

  async #readTitle(session: Session): Promise<Value | undefined> {
    const { state, table } = this.#device;
    const reading = table.find(({ key }) => key === TITLE)?.readings.find(({ when }) => when(state));
    // The title that is shown waits for its artist and album, which would take too long here.
    const reply = reading && (await session.read(reading.query, { urgent: true }));
    return reply?.status === Status.ok ? reading?.decode(reply.data) : state.value(TITLE);
  }
}
