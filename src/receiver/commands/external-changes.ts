import { ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { type Control, isMute, isPower, isVolume, type Value, type Zone } from "../controls/control.ts";
import type { Timing } from "../link/timing.ts";
import type { Device } from "../model/device.ts";
import type { Job } from "./job.ts";

interface Write {
  control: Control;
  value: Value;
  at: number;
}

/**
 * Gives the person in the room the last word. It tells their changes from those that follow from our own writes, and
 * from the values with which a zone wakes.
 */
export class ExternalChanges {
  readonly #device: Device;
  readonly #timing: Timing;
  /** These outlast an outage, during which somebody may have been at the receiver too. */
  readonly #lastKnown = new Map<string, Value>();
  readonly #lastWrites = new Map<string, Write>();
  /** The controls that have taken no write since a power-on. Each may report one switch-on value. */
  readonly #waking = new Map<string, { until: number; expectsSwitchOnValue: boolean }>();
  /** A zone's power-on, its first answers, or the last of the writes that have followed them without a pause. */
  readonly #comingOnAt = { main: Number.NEGATIVE_INFINITY, zone2: Number.NEGATIVE_INFINITY };

  constructor(device: Device, timing: Timing, jobs: () => readonly Job[]) {
    this.#device = device;
    this.#timing = timing;
    device.on("change", (changes, pushed) => {
      for (const control of device.table) if (changes.has(control.key)) this.#judge(control, pushed, jobs());
    });
  }

  isWaking({ key }: Control): boolean {
    return performance.now() < (this.#waking.get(key)?.until ?? 0);
  }

  wrote(control: Control, value: Value): void {
    const at = performance.now();
    this.#lastWrites.set(control.key, { control, value, at });
    if (this.#isComingOn(control.zone)) this.#comingOnAt[control.zone] = at;
  }

  tookWrite(control: Control): void {
    if (!isPower(control)) this.#waking.delete(control.key);
  }

  #judge(control: Control, pushed: boolean, jobs: readonly Job[]): void {
    const from = this.#lastKnown.get(control.key);
    const to = this.#device.state.value(control.key);
    if (to !== undefined) this.#lastKnown.set(control.key, to);
    if (from === undefined && to !== undefined && control.basic) this.#comingOnAt[control.zone] = performance.now();
    if (from === undefined || to === undefined || to === from) return;
    if (isPower(control) && to === true) this.#wake(control.zone);

    const isSwitchOnValue = this.#takeAsSwitchOnValue(control, jobs);
    if (to === this.#lastWrites.get(control.key)?.value) return;
    const isClamp = !pushed && this.#isClamp(control, Number(from), Number(to));
    if (isSwitchOnValue && !(isClamp && this.#mayBeMaximum(control, to))) return;
    if (!isClamp && this.#followsFromOurWrite(control)) return;

    for (const job of jobs) {
      if (job.control.key !== control.key || job.target === undefined || job.target === to) continue;
      // What a read finds before a command has been tried is older than the command.
      if (pushed || job.hasWritten || job.lastOutcome) job.externalChange ??= { to, isClamp };
    }
  }

  #wake(zone: Zone): void {
    const until = performance.now() + this.#timing.wakingMs;
    this.#comingOnAt[zone] = performance.now();
    for (const control of this.#device.table) {
      const isOwn = control.zone === zone && !isPower(control);
      if (isOwn || isPower(control) || zone === "main") {
        const expectsSwitchOnValue = isOwn || (this.#waking.get(control.key)?.expectsSwitchOnValue ?? false);
        this.#waking.set(control.key, { until, expectsSwitchOnValue });
      }
      if (isOwn && this.#device.state.value(control.key) === undefined) this.#lastKnown.delete(control.key);
    }
  }

  #takeAsSwitchOnValue(control: Control, jobs: readonly Job[]): boolean {
    const waking = this.#waking.get(control.key);
    if (!waking?.expectsSwitchOnValue) return false;
    waking.expectsSwitchOnValue = false;
    const isBusy = jobs.some((job) => job.foundZoneBusy && job.control.zone === control.zone);
    return this.isWaking(control) && (isBusy || this.#isComingOn(control.zone));
  }

  #isComingOn(zone: Zone): boolean {
    return performance.now() - this.#comingOnAt[zone] < this.#timing.switchOnValuesMs;
  }

  /** Whether the volume has just gone part of the way to what we wrote. */
  #isClamp(control: Control, from: number, to: number): boolean {
    const write = this.#lastWrites.get(control.key);
    return isVolume(control) && write !== undefined && this.#isRecent(write) && from < to && to < Number(write.value);
  }

  /** Zone 2 tells its maximum, so there a switch-on volume need not be taken for a clamp. */
  #mayBeMaximum({ zone2Setting }: Control, volume: Value): boolean {
    const maximum = zone2Setting && this.#device.state.value("zone2.max_volume");
    return maximum === undefined || maximum === volume;
  }

  #followsFromOurWrite(control: Control): boolean {
    return [...this.#lastWrites.values()].some((write) => this.#isRecent(write) && affects(write.control, control));
  }

  #isRecent({ at }: Write): boolean {
    return performance.now() - at < this.#timing.landingMs;
  }
}

function affects(written: Control, changed: Control): boolean {
  if (isPower(changed)) return isPower(written) && written.zone !== changed.zone;
  if (isMute(changed)) return isVolume(written) && written.zone === changed.zone;
  if (changed.zone2Setting === ZONE2_SETTINGS.volume) return written.zone2Setting === ZONE2_SETTINGS.maxVolume;
  return changed.follows === written.key;
}
