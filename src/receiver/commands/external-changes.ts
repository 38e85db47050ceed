import { ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { type Control, isMute, isPower, isVolume, mayEndMute, type Value, ZONES } from "../controls/control.ts";
import type { Device } from "../model/device.ts";
import type { CommandTiming } from "./timing.ts";

export interface ExternalChange {
  control: Control;
  to: Value;
  /** The receiver announced it, so it has only just happened. One that a read found may be older. */
  wasPushed: boolean;
  /** The volume went only part of the way to what we wrote, as at a maximum of the receiver's own. */
  isClamp: boolean;
}

/** What outlasts a job of one control. It outlasts an outage too, during which somebody may have been at the receiver. */
interface Past {
  lastKnown?: Value | undefined;
  changedAt: number;
  lastWrite?: { control: Control; value: Value; at: number; isChange: boolean };
  tookWriteAt: number;
}

const NEVER = Number.NEGATIVE_INFINITY;

/**
 * Gives the person in the room the last word. It tells their changes from those that follow from our own writes, and
 * from the values with which a zone wakes.
 */
export class ExternalChanges {
  readonly #device: Device;
  readonly #timing: CommandTiming;
  readonly #pasts = new Map<string, Past>();
  /** A zone's last sign of coming on: its first answers, or a write of ours that followed those without a pause. */
  readonly #comingOnAt = { main: NEVER, zone2: NEVER };

  constructor(device: Device, timing: CommandTiming, onChange: (change: ExternalChange) => void) {
    this.#device = device;
    this.#timing = timing;
    device.on("change", (previous, wasPushed) => {
      for (const control of device.table) {
        const change = previous.has(control.key) && this.#judge(control, wasPushed);
        if (change) onChange(change);
      }
    });
  }

  /** A receiver refuses writes while it boots. That is over for a control once it has taken one. */
  isWaking(control: Control): boolean {
    const { readiness } = this.#device;
    if (isPower(control)) return ZONES.some((zone) => readiness.isWaking(zone));
    const wokeAt = Math.max(readiness.wokeAt(control.zone), readiness.wokeAt("main"));
    return readiness.isWaking(control.zone) && this.#pastOf(control).tookWriteAt < wokeAt;
  }

  wrote(control: Control, value: Value): void {
    const at = performance.now();
    this.#pastOf(control).lastWrite = { control, value, at, isChange: value !== this.#device.state.value(control.key) };
    if (this.#isComingOn(control)) this.#comingOnAt[control.zone] = at;
  }

  /** A write that was refused cannot land, so no later change is its doing. */
  wasRefused(control: Control): void {
    this.#pastOf(control).lastWrite = undefined;
  }

  /** A write of the value that it had anyway is confirmed even if it was refused, so that shows nothing. */
  tookWrite(control: Control): void {
    const past = this.#pastOf(control);
    if (past.lastWrite?.isChange) past.tookWriteAt = performance.now();
  }

  #judge(control: Control, wasPushed: boolean): ExternalChange | undefined {
    const past = this.#pastOf(control);
    const { lastKnown: from, changedAt } = past;
    const to = this.#device.state.value(control.key);
    if (to === undefined) return undefined;
    past.lastKnown = to;
    if (from === undefined && control.basic) this.#comingOnAt[control.zone] = performance.now();
    if (from === undefined || to === from) return undefined;
    past.changedAt = performance.now();
    if (isPower(control) && to === true) this.#forgetUnknownValues(control);
    // A write of ours may still be landing, or a read may be the first to find it. Any other return to its value is new.
    const wroteAt = past.lastWrite?.at ?? NEVER;
    const mayBeOurs = performance.now() - wroteAt < 2 * this.#timing.landingMs || (!wasPushed && wroteAt >= changedAt);
    if (mayBeOurs && to === past.lastWrite?.value) return undefined;

    const isClamp = !wasPushed && this.#isClamp(control, Number(from), Number(to));
    // Zone 2 tells its maximum, so there a switch-on volume need not be taken for a clamp.
    const maximum = control.zone2Setting && this.#device.state.value("zone2.max_volume");
    const mayBeMaximum = isClamp && (maximum === undefined || maximum === to);
    if (this.#isSwitchOnValue(control, changedAt) && !mayBeMaximum) return undefined;
    return isClamp || !this.#followsFromOurWrite(control, to) ? { control, to, wasPushed, isClamp } : undefined;
  }

  /** What a zone had before it went off says nothing about the values with which it comes on. */
  #forgetUnknownValues({ zone }: Control): void {
    for (const control of this.#device.table) {
      const isUnknown = control.zone === zone && this.#device.state.value(control.key) === undefined;
      if (isUnknown) this.#pastOf(control).lastKnown = undefined;
    }
  }

  /** Each control may change once by itself, while its zone comes on. */
  #isSwitchOnValue(control: Control, lastChangedAt: number): boolean {
    const { readiness } = this.#device;
    const isFirst = !isPower(control) && lastChangedAt < readiness.wokeAt(control.zone);
    return isFirst && this.isWaking(control) && this.#isComingOn(control);
  }

  #isComingOn({ zone }: Control): boolean {
    const { readiness } = this.#device;
    const lastSignAt = Math.max(this.#comingOnAt[zone], readiness.wokeAt(zone), readiness.refusedAt(zone));
    return performance.now() - lastSignAt < this.#timing.switchOnValuesMs;
  }

  #isClamp(control: Control, from: number, to: number): boolean {
    const write = this.#recentWriteIn(this.#pastOf(control));
    return isVolume(control) && write !== undefined && from < to && to < Number(write.value);
  }

  #followsFromOurWrite(changed: Control, to: Value): boolean {
    return [...this.#pasts.values()].some((past) => {
      const write = this.#recentWriteIn(past);
      return write !== undefined && affects(write.control, changed, to);
    });
  }

  #recentWriteIn({ lastWrite }: Past): Past["lastWrite"] {
    return lastWrite && performance.now() - lastWrite.at < this.#timing.landingMs ? lastWrite : undefined;
  }

  #pastOf({ key }: Control): Past {
    const past = this.#pasts.get(key) ?? { changedAt: NEVER, tookWriteAt: NEVER };
    this.#pasts.set(key, past);
    return past;
  }
}

function affects(written: Control, changed: Control, to: Value): boolean {
  if (isPower(changed)) return isPower(written) && written.zone !== changed.zone;
  if (isMute(changed)) return to === false && mayEndMute(written) && written.zone === changed.zone;
  if (changed.zone2Setting === ZONE2_SETTINGS.volume) return written.zone2Setting === ZONE2_SETTINGS.maxVolume;
  return changed.follows === written.key;
}
