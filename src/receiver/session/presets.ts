import { Command, type Reply, type Request, Status } from "../../protocol/commands.ts";
import { decodePreset, type Preset } from "../../protocol/signal.ts";
import { TUNER_PRESET_RANGE } from "../../protocol/sound.ts";
import type { Timing } from "../link/timing.ts";
import type { Device } from "../model/device.ts";
import type { Scheduler } from "./scheduler.ts";

const PRESET = "tuner.preset";

/** Keeps the names of the tuner's presets. Only a change has them read, so they add nothing to idle traffic. */
export class Presets {
  readonly #device: Device;
  readonly #timing: Timing;
  readonly #scheduler: Scheduler;
  /** Presets that have played without being on the list. Each has the list read only once. */
  readonly #unlisted = new Set<unknown>();
  #readAt = Number.NEGATIVE_INFINITY;
  #lookedAt: { revision: number; preset: unknown } | undefined;
  #wasTuned = false;
  #isReading = false;
  #tellsNoNames = false;
  /** It has taken longer over a name than a reply that may never come is waited for. */
  #isSlow = false;

  constructor(device: Device, timing: Timing, scheduler: Scheduler) {
    this.#device = device;
    this.#timing = timing;
    this.#scheduler = scheduler;
  }

  /** Reads the names when a zone has come to the tuner and the list is old, or a preset plays that is not on it. */
  readIfDue(): Promise<void> | undefined {
    const { state, profile } = this.#device;
    const [{ revision }, preset] = [state, state.value(PRESET)];
    if (this.#lookedAt?.revision === revision && this.#lookedAt.preset === preset) return;
    this.#lookedAt = { revision, preset };

    const query = this.#query;
    const isTuned = query !== undefined && state.isAnswering(query);
    const isListed = profile.presets.some(({ number }) => number === preset);
    const isNew = preset !== undefined && !isListed && !this.#tellsNoNames && !this.#unlisted.has(preset);
    const isOld = !this.#wasTuned && performance.now() - this.#readAt >= this.#timing.presetsFreshMs;
    this.#wasTuned = isTuned;
    if (!isTuned || this.#isReading || !(isNew || isOld)) return;
    if (isNew) this.#unlisted.add(preset);
    return this.#read(query);
  }

  async #read(query: Request): Promise<void> {
    this.#isReading = true;
    const presets = await this.#readAll(query);
    // A list that was cut short is read again the next time that a zone comes to the tuner.
    if (presets && (await this.#isAwake(query))) {
      this.#readAt = performance.now();
      this.#device.learnPresets(presets);
    }
    this.#isReading = false;
  }

  /** The question for the current preset, in the zone that has the tuner. */
  get #query(): Request | undefined {
    const { table, state } = this.#device;
    return table.find(({ key }) => key === PRESET)?.readings.find(({ when }) => when(state))?.query;
  }

  /** A busy receiver refuses a preset just as it does an empty one, so another question must tell the two apart. */
  async #isAwake(query: Request): Promise<boolean> {
    return (await this.#scheduler.read(query))?.status === Status.ok;
  }

  async #readAll(query: Request): Promise<Preset[] | undefined> {
    const known = this.#device.profile.presets;
    const presets: Preset[] = [];
    for (let number = TUNER_PRESET_RANGE.min; number <= TUNER_PRESET_RANGE.max; number++) {
      if (this.#query?.zone !== query.zone) return undefined;
      let reply = await this.#readOne(query.zone, number);
      if (reply?.status === Status.busy && known.some((one) => one.number === number)) {
        if (!(await this.#isAwake(query))) return undefined;
        reply = await this.#readOne(query.zone, number);
      }
      const isSilent = !reply || reply.status === Status.unknownCommand;
      this.#tellsNoNames = isSilent && number === TUNER_PRESET_RANGE.min && known.length === 0;
      // Each further silence would hold the link too, so the rest of the list stays as it was.
      if (isSilent) return [...presets, ...known.filter((one) => one.number >= number)];
      const preset = reply?.status === Status.ok ? decodePreset(reply.data) : undefined;
      if (preset) presets.push(preset);
    }
    return presets;
  }

  /**
   * A refusal does not say which preset it is for, so a late reply would pass for the answer to the next question, and
   * each after it for the next. The second try therefore waits until the first can no longer be answered.
   */
  async #readOne(zone: number, number: number): Promise<Reply | undefined> {
    const request = { zone, command: Command.presetDetails, data: [number] };
    const fits = (reply: Reply | undefined) => reply && (reply.status !== Status.ok || reply.data[0] === number);
    const first = await this.#scheduler.read(request, { isPatient: this.#isSlow });
    if (fits(first)) return first;
    const second = await this.#scheduler.read(request, { afterMs: this.#timing.replyMs, isPatient: true });
    this.#isSlow = second !== undefined;
    return fits(second) ? second : undefined;
  }
}
