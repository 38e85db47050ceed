// The receiver itself, without its sockets: what it does and says for each frame.

import { isDeepStrictEqual } from "node:util";
import type { Device } from "./device.ts";
import { Command, type Frame, MAIN_ZONE, newsIn, READ, type Reply, replyTo, Status, toHex, ZONE_2 } from "./frames.ts";
import { type KeyEffect, keyEffect } from "./keys.ts";
import { pushableStatus, READINGS, type Reading, statusFrame } from "./readings.ts";
import { applyPatch, type StatePatch, zoneState } from "./state.ts";
import type { Timers } from "./timers.ts";
import { WRITES } from "./writes.ts";
import { BLOCK_LENGTH, decodeZone2Block } from "./zone2-block.ts";

/** `replies` are for the client that asked; `changes` are status frames for whoever hears pushes. */
export interface Outcome {
  replies: Reply[];
  changes: Reply[];
}

/** Takes an outcome: once at the time of the request, and again for each effect that comes later. */
export type Respond = (outcome: Outcome) => void;

/** An AV41 was measured to say nothing at all to this command, and 0x83 to its neighbours. */
const UNANSWERED_COMMAND = 0xfe;

const SILENCE: Outcome = { replies: [], changes: [] };

function answer(frame: Frame, status: number, data?: number[]): Outcome {
  return { replies: [replyTo(frame, status, data)], changes: [] };
}

/** A refused key comes back with its two bytes. */
function refuse(frame: Frame): Outcome {
  return answer(frame, Status.notNow, frame.command === Command.key ? frame.data : []);
}

export interface UnitListener {
  changed(): void;
  /** For a change that the receiver makes by itself. */
  announce(changes: Reply[]): void;
}

export class Unit {
  readonly #device: Device;
  readonly #timers: Timers;
  readonly #listener: UnitListener;
  #wakingUntil = 0;

  constructor(device: Device, timers: Timers, listener: UnitListener) {
    this.#device = device;
    this.#timers = timers;
    this.#listener = listener;
  }

  handle(frame: Frame, respond: Respond): void {
    respond(this.#turnAway(frame) ?? this.#execute(frame, respond));
  }

  /** Applies a change under the receiver's own rules, and returns a status frame for each value that it altered. */
  change(patch: StatePatch, { volumeAfterPowerOn = false } = {}): Reply[] {
    const { state, faults } = this.#device;
    const { main, zone2 } = state;
    const before = structuredClone(state);
    const statusBefore = pushableStatus(this.#device);

    applyPatch(state, patch);
    if (zone2.power && !before.zone2.power) {
      if (faults.zone2WakesMain) main.power = true;
      if (faults.zone2NeedsMain && !main.power) zone2.power = false;
      else if (!volumeAfterPowerOn) zone2.volume = Math.min(zone2.volume, zone2.maxOnVolume);
    }
    const takesZone2Along = faults.mainOffTakesZone2 && before.main.power && !main.power;
    if (takesZone2Along) zone2.power = false;
    zone2.volume = Math.min(zone2.volume, zone2.maxVolume);
    main.volume = Math.min(main.volume, faults.mainMaxVolume ?? main.volume);
    for (const zone of ["main", "zone2"] as const) if (state[zone].power && !before[zone].power) this.#wake(zone);

    if (isDeepStrictEqual(before, state)) return [];
    const changes = newsIn(pushableStatus(this.#device), statusBefore);
    this.#listener.changed();
    return takesZone2Along
      ? changes.filter(({ zone, command }) => zone === MAIN_ZONE && command !== Command.zone2Block)
      : changes;
  }

  #wake(zone: "main" | "zone2"): void {
    const { wakeMs = 0, switchOnVolume } = this.#device.faults;
    this.#wakingUntil = Date.now() + wakeMs;
    if (!switchOnVolume) return;
    const { volume, afterMs } = switchOnVolume;
    this.#timers.after(afterMs, () => this.#listener.announce(this.change({ [zone]: { volume } })));
  }

  get #isWaking(): boolean {
    return Boolean(this.#device.faults.wakeMs) && Date.now() < this.#wakingUntil;
  }

  /** `usualAnswer` is what a write that is only ignored gets. */
  #turnDown(frame: Frame, usualAnswer: Reply): Outcome {
    const { turnsDownBy = "busy" } = this.#device.faults;
    if (turnsDownBy === "busy") return refuse(frame);
    if (turnsDownBy === "unknownParameter") return answer(frame, Status.unknownParameter);
    return turnsDownBy === "silence" ? SILENCE : { replies: [usualAnswer], changes: [] };
  }

  #isTooLoud({ main, zone2 }: StatePatch): boolean {
    const { state, faults } = this.#device;
    const isAbove = (main?.volume ?? 0) > (faults.mainMaxVolume ?? 99) || (zone2?.volume ?? 0) > state.zone2.maxVolume;
    return isAbove && faults.turnsDownLoudVolume === true;
  }

  /** The reasons not to look at a frame's data at all. */
  #turnAway(frame: Frame): Outcome | undefined {
    const { model, state, faults } = this.#device;
    const { zone, command } = frame;
    if (command === UNANSWERED_COMMAND || (command === Command.power && frame.data.length === 0)) return SILENCE;
    if (faults.busy) return refuse(frame);
    if (this.#isWaking && !faults.wakeAnswersReads && command !== Command.power) {
      return faults.wakeSilent ? SILENCE : refuse(frame);
    }
    if (zone !== MAIN_ZONE && !(zone === ZONE_2 && model.hasZone2)) return answer(frame, Status.badZone);
    const isWithheld = !state.main.power && faults.withheldInStandby?.includes(command);
    if (isWithheld || model.missingCommands.includes(command) || faults.unknownCommands?.includes(command)) {
      return answer(frame, Status.unknownCommand);
    }
    if (command === Command.zone2Block && zone !== MAIN_ZONE) return answer(frame, Status.badZone);
    if (command === Command.zone2Block && faults.setupMenuOpen) return refuse(frame);
    return undefined;
  }

  #execute(frame: Frame, later: Respond): Outcome {
    const { command, data } = frame;
    if (command === Command.key) return this.#pressKey(frame, later);
    if (command === Command.zone2Block && data.length === BLOCK_LENGTH) return this.#writeBlock(frame, later);

    const reading = READINGS[command];
    const [byte] = data;
    const isRead = data.length === 1 && (reading?.selectors ?? [READ]).some((selector) => selector === byte);
    const rawReply = this.#device.faults.rawReplies?.[command];
    if (isRead && rawReply) return answer(frame, Status.ok, rawReply);
    if (!reading || reading.isMissingOn?.(this.#device.model)) return answer(frame, Status.unknownCommand);
    if (byte === undefined || data.length > 1) return answer(frame, Status.wrongLength);
    // An AV40 lets such a request time out.
    if (frame.zone === ZONE_2 && !reading.perZone) return SILENCE;
    return isRead ? this.#read(frame, reading, byte) : this.#write(frame, reading, byte);
  }

  #read(frame: Frame, reading: Reading, selector: number): Outcome {
    const { state, faults } = this.#device;
    if (!zoneState(state, frame.zone).power && !reading.inStandby && faults.standby !== "answers") {
      return faults.standby === "silent" ? SILENCE : refuse(frame);
    }
    if (reading.available?.(state, frame.zone, selector) === false) return refuse(frame);
    return answer(frame, Status.ok, reading.encode(this.#device, frame.zone, selector));
  }

  #write(frame: Frame, reading: Reading, byte: number): Outcome {
    const { state, faults } = this.#device;
    const { zone, command } = frame;
    // An XR-8S lets a direct power write time out.
    if (command === Command.power) return SILENCE;
    const patch = WRITES[command]?.(this.#device, byte, zone);
    if (!patch) return answer(frame, Status.unknownParameter);
    if (!zoneState(state, zone).power || reading.available?.(state, zone) === false) return refuse(frame);
    if (this.#isWaking || this.#isTooLoud(patch))
      return this.#turnDown(frame, statusFrame(this.#device, zone, command));
    const changes = faults.lyingAcks ? [] : this.change(patch);
    return { replies: [statusFrame(this.#device, zone, command)], changes };
  }

  #writeBlock(frame: Frame, later: Respond): Outcome {
    const { state, faults } = this.#device;
    const block = decodeZone2Block(frame.data, state);
    if (!block) return answer(frame, Status.unknownParameter);
    if (this.#isWaking && block.power === state.zone2.power) {
      return this.#turnDown(frame, statusFrame(this.#device, frame.zone, frame.command));
    }
    if (faults.lyingAcks) return faults.no2FAck ? SILENCE : answer(frame, Status.ok, frame.data);

    const zone2 = faults.blockWritesPowerOnly ? { power: block.power } : block;
    const delayMs = this.#powerOnDelayMs({ zone2 });
    if (delayMs > 0) {
      this.#timers.after(delayMs, () => later({ replies: [], changes: this.change({ zone2: { power: true } }) }));
    }
    const changes = this.change({ zone2: { ...zone2, power: zone2.power && delayMs === 0 } });
    return { replies: faults.no2FAck ? [] : [statusFrame(this.#device, frame.zone, frame.command)], changes };
  }

  #pressKey(frame: Frame, later: Respond): Outcome {
    const { faults } = this.#device;
    const { zone, data } = frame;
    if (data.length !== 2) return answer(frame, Status.wrongLength);
    const code = toHex(data);
    const effect = keyEffect(this.#device, zone, code);
    if (!effect) return refuse(frame);
    if (faults.keysNotTaken?.includes(code) || (this.#isWaking && effect.reports !== Command.power)) {
      return this.#turnDown(frame, replyTo(frame, Status.ok, data));
    }

    const echo = faults.noEcho ? [] : [replyTo(frame, Status.ok, data)];
    if (faults.ignoreKeys) return { replies: echo, changes: [] };
    const firstReplies = faults.staleStatusAfterKey ? [...echo, ...this.#statusAfter(effect, zone)] : echo;

    const delayMs = (faults.keyStatusDelayMs ?? 0) + this.#powerOnDelayMs(effect.patch);
    if (delayMs > 0) {
      this.#timers.after(delayMs, () => later(this.#applyKey(zone, code)));
      return { replies: firstReplies, changes: [] };
    }
    const { replies, changes } = this.#applyKey(zone, code);
    return { replies: [...firstReplies, ...replies], changes };
  }

  /** Works the effect out afresh, since a delayed volume step starts from the volume of that moment. */
  #applyKey(zone: number, code: string): Outcome {
    const { faults } = this.#device;
    const effect = keyEffect(this.#device, zone, code);
    if (!effect) return SILENCE;
    const changes = faults.lyingAcks ? [] : this.change(effect.patch);
    return faults.noStatusAfterKey ? SILENCE : { replies: this.#statusAfter(effect, zone), changes };
  }

  #statusAfter({ reports }: KeyEffect, zone: number): Reply[] {
    return reports === undefined ? [] : [statusFrame(this.#device, zone, reports)];
  }

  #powerOnDelayMs({ main, zone2 }: StatePatch): number {
    const { state, faults } = this.#device;
    const switchesOn = (main?.power && !state.main.power) || (zone2?.power && !state.zone2.power);
    return switchesOn ? (faults.powerOnDelayMs ?? 0) : 0;
  }
}
