// An amplifier without its sockets: what it does and says for each frame.

import { AmplifierCommand, type Transport } from "./amplifier-models.ts";
import { AMPLIFIER_VALUES, type Amplifier, type AmplifierPatch } from "./amplifier-values.ts";
import { type Frame, MAIN_ZONE, newsIn, READ, type Reply, replyTo, Status, toHex } from "./frames.ts";
import { applyPatch } from "./state.ts";
import type { Outcome, Respond } from "./unit.ts";

const TRANSPORT: Record<Transport, (amplifier: Amplifier) => AmplifierPatch> = {
  play: () => ({ network: { playback: 2 } }),
  pause: () => ({ network: { playback: 3 } }),
  stop: () => ({ network: { playback: 0 } }),
  next: ({ own }) => ({ amplifier: { track: own.track + 1 } }),
  previous: ({ own }) => ({ amplifier: { track: own.track - 1 } }),
};

const answer = (frame: Frame, status: number, data?: number[], changes: Reply[] = []): Outcome => ({
  replies: [replyTo(frame, status, data)],
  changes,
});

export class AmplifierUnit {
  /** Asked each time, since a test may put other faults in place. */
  readonly #amplifier: () => Amplifier;
  readonly #changed: () => void;

  constructor(amplifier: () => Amplifier, changed: () => void) {
    this.#amplifier = amplifier;
    this.#changed = changed;
  }

  handle(frame: Frame, respond: Respond): void {
    respond(this.#execute(frame, this.#amplifier()));
  }

  /** Returns a status frame for each announced value that it altered. */
  change({ amplifier, ...patch }: AmplifierPatch): Reply[] {
    const { state, own } = this.#amplifier();
    const before = this.#pushable();
    applyPatch(state, patch);
    Object.assign(own, amplifier);
    this.#changed();
    return newsIn(this.#pushable(), before);
  }

  #pushable(): Reply[] {
    const amplifier = this.#amplifier();
    return amplifier.model.commands.flatMap((command) => {
      const value = AMPLIFIER_VALUES[command];
      if (!value || value.neverPushed || value.available?.(amplifier) === false) return [];
      return [{ zone: MAIN_ZONE, command, status: Status.ok, data: value.encode(amplifier, READ) }];
    });
  }

  #execute(frame: Frame, amplifier: Amplifier): Outcome {
    const { model, state, faults } = amplifier;
    const { zone, command, data } = frame;
    if (faults.busy) return answer(frame, Status.notNow);
    if (zone !== MAIN_ZONE) return answer(frame, Status.badZone);
    if (!model.commands.includes(command) || faults.unknownCommands?.includes(command)) {
      return answer(frame, Status.unknownCommand);
    }
    if (command === AmplifierCommand.key) return this.#pressKey(frame, amplifier);

    const value = AMPLIFIER_VALUES[command];
    if (!value) return answer(frame, Status.unknownCommand);
    if (!state.main.power && !value.inStandby && faults.standby !== "answers") {
      return faults.standby === "silent" ? { replies: [], changes: [] } : answer(frame, Status.notNow);
    }
    if (value.available?.(amplifier) === false) return answer(frame, Status.notNow);
    const selector = (value.selectors?.(amplifier) ?? [READ]).find((byte) => data.length === 1 && byte === data[0]);
    if (selector) return answer(frame, Status.ok, faults.rawReplies?.[command] ?? value.encode(amplifier, selector));

    const isRefused = model.readOnly?.includes(command) || (data[0] ?? 0) > (model.highest?.[command] ?? 0xff);
    const patch = isRefused ? undefined : value.write?.(data, amplifier);
    if (!patch) return answer(frame, Status.unknownParameter);
    const changes = faults.lyingAcks ? [] : this.change(patch);
    return answer(frame, Status.ok, value.encode(amplifier, READ), changes);
  }

  /** Any other key is echoed and does nothing, as the power key of one SA10. */
  #pressKey(frame: Frame, amplifier: Amplifier): Outcome {
    const { model, state, faults } = amplifier;
    if (frame.data.length !== 2) return answer(frame, Status.wrongLength);
    const key = model.transportKeys?.[toHex(frame.data)];
    const acts = key && state.main.power && state.main.source === "NET" && !faults.ignoreKeys;
    return answer(frame, Status.ok, frame.data, acts ? this.change(TRANSPORT[key](amplifier)) : []);
  }
}
