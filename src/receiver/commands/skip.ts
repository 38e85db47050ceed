import { Command, read, Status } from "../../protocol/commands.ts";
import { pause } from "../../support/alarm.ts";
import type { Control, Value } from "../controls/control.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import type { CommandOptions } from "./ask.ts";
import { CommandError, type FailureCode } from "./errors.ts";
import type { CommandTiming } from "./timing.ts";

const TITLE = "playing.title";
const MOST_WAITING = 20;

export interface SkipHost {
  session(): Session | undefined;
  /** Resolves when the commands that wait for the main zone's source have ended. */
  sourceSettled(): Promise<void>;
}

/**
 * Goes to the next or the previous track. No status tells which one is meant, so the key is sent once and never again.
 * Its echo counts as the receiver's word, and so does a new title, since some units echo nothing.
 */
export class Skipper {
  readonly #device: Device;
  readonly #timing: CommandTiming;
  readonly #host: SkipHost;
  readonly #waiting = new Set<Promise<void>>();
  #sourcesChosen = 0;

  constructor(device: Device, timing: CommandTiming, host: SkipHost) {
    this.#device = device;
    this.#timing = timing;
    this.#host = host;
  }

  /** A skip that still waits must not follow the main zone to the new input. */
  noteNewSource(): void {
    this.#sourcesChosen++;
  }

  /** One at a time, or one new title would confirm two. */
  async skip(control: Control, direction: number, { timeoutMs, signal }: CommandOptions): Promise<void> {
    if (this.#waiting.size >= MOST_WAITING) throw failure(direction, "busy", "too many commands are waiting.");
    const deadline = performance.now() + (timeoutMs ?? this.#timing.commandMs);
    const sourcesChosen = this.#sourcesChosen;
    const checkStillWanted = () => {
      if (signal?.aborted || performance.now() > deadline)
        throw failure(direction, "busy", "the commands before it took too long.");
      if (this.#sourcesChosen !== sourcesChosen)
        throw failure(direction, "blocked", "another source was chosen meanwhile.");
    };
    const result = Promise.allSettled([this.#host.sourceSettled(), ...this.#waiting]).then(() => {
      checkStillWanted();
      return this.#press(control, direction, checkStillWanted);
    });
    this.#waiting.add(result);
    await result.finally(() => this.#waiting.delete(result));
  }

  async #press(control: Control, direction: number, checkStillWanted: () => void): Promise<void> {
    const session = this.#host.session();
    if (!session) throw failure(direction, "offline", "the connection is being made again.");
    const before = await this.#readTitle(session);

    // On another input the same key may do something else.
    const source = await session.read(read(control.zone, Command.source), { urgent: true });
    const request = direction > 0 ? control.skipKeys?.next : control.skipKeys?.previous;
    if (!request || !control.readings.some(({ when }) => when(this.#device.state)))
      throw failure(direction, "blocked", control.needs ?? "");
    checkStillWanted();
    if (source?.status !== Status.ok)
      throw failure(direction, "busy", "the receiver is not answering. It may still be waking up.");

    const echo = await session.link.request(request, { next: true, brief: true });
    if (echo && echo.status !== Status.ok)
      throw failure(direction, "refused", "the receiver does not take it for what is playing.");
    // Titles are not pushed, so the new one is looked for either way.
    const changed = this.#showsNewTitle(session, before);
    if (!echo && !(await changed))
      throw failure(direction, "unanswered", "the receiver did not answer, and it is not asked twice.");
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

function failure(direction: number, code: FailureCode, cause: string): CommandError {
  return new CommandError(code, `The ${direction > 0 ? "next" : "previous"} track was not chosen: ${cause}`);
}
