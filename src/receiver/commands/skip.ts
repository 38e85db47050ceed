import { Command, read, Status } from "../../protocol/commands.ts";
import { pause } from "../../support/alarm.ts";
import type { Control } from "../controls/control.ts";
import type { Timing } from "../link/timing.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import { CommandError, type FailureCode } from "./errors.ts";

const TITLE = "playing.title";

/**
 * Goes to the next or the previous track. No status tells which one is meant, so the key is sent once and never again.
 * Its echo counts as the receiver's word, and so does a new title, since some units echo nothing.
 */
export async function skip(control: Control, direction: number, session: Session, device: Device, timing: Timing) {
  const { state, table } = device;
  const failure = (code: FailureCode, cause: string) =>
    new CommandError(code, `The ${direction > 0 ? "next" : "previous"} track was not chosen: ${cause}`);
  const readTitle = async () => {
    const reading = table.find(({ key }) => key === TITLE)?.readings.find(({ when }) => when(state));
    if (reading) await session.read(reading.query, { urgent: true });
    return state.value(TITLE);
  };

  // On another input the same key may do something else.
  const source = await session.read(read(control.zone, Command.source), { urgent: true });
  const request = direction > 0 ? control.skipKeys?.next : control.skipKeys?.previous;
  if (!request || !control.readings.some(({ when }) => when(state))) throw failure("blocked", control.needs ?? "");
  if (source?.status !== Status.ok) throw failure("busy", "the receiver is not answering. It may still be waking up.");

  const before = await readTitle();
  const echo = await session.link.request(request, { urgent: true, brief: true });
  if (echo && echo.status !== Status.ok) throw failure("refused", "the receiver does not take it for what is playing.");
  const until = performance.now() + timing.landingMs;
  const showsNewTitle = async () => {
    while (performance.now() < until && !session.link.ended.aborted) {
      await pause(timing.readBackMs, session.link.ended);
      if (((await readTitle()) ?? before) !== before) return true;
    }
    return false;
  };
  // Titles are not pushed, so the new one is looked for either way.
  const changed = showsNewTitle();
  if (!echo && !(await changed)) throw failure("unanswered", "the receiver did not answer, and it is not asked twice.");
}
