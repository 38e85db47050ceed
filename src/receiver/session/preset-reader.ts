import { Command, type Request, Status } from "../../protocol/commands.ts";
import { decodePreset, type Preset } from "../../protocol/signal.ts";
import { TUNER_PRESET_RANGE } from "../../protocol/sound.ts";
import { pause } from "../../support/alarm.ts";
import type { Timing } from "../link/timing.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "./session.ts";

const PRESET = "tuner.preset";

/** Reads the names of the tuner's presets. Only a change sets it off, so it adds nothing to idle traffic. */
export class PresetReader {
  readonly #device: Device;
  readonly #timing: Timing;
  /** Presets that the list has been read for, although it turned out not to have them. */
  readonly #missing = new Set<unknown>();
  #readAt = Number.NEGATIVE_INFINITY;
  #isReading = false;
  /** It tells no names, so a preset that is not on the list is no news. */
  #tellsNone = false;

  constructor(device: Device, timing: Timing) {
    this.#device = device;
    this.#timing = timing;
  }

  /** Reads when a zone comes to the tuner and the list is old, or a preset plays that is not on it. */
  watch(session: Session): void {
    const { state } = this.#device;
    let wasTuned = false;
    const look = () => {
      const query = this.#query;
      const isTuned = query !== undefined && state.isAnswering(query);
      const preset = state.value(PRESET);
      const isListed = this.#device.profile.presets.some(({ number }) => number === preset);
      const isNew = preset !== undefined && !isListed && !this.#tellsNone && !this.#missing.has(preset);
      const isOld = !wasTuned && performance.now() - this.#readAt >= this.#timing.presetsFreshMs;
      wasTuned = isTuned;
      if (!isTuned || this.#isReading || !(isNew || isOld)) return;
      if (isNew) this.#missing.add(preset);
      void this.#read(session, query);
    };
    // With no preset chosen, the answer changes no value.
    session.link.on("reply", look);
  }

  /** The question for the preset, in the zone that has the tuner. */
  get #query(): Request | undefined {
    const { table, state } = this.#device;
    return table.find(({ key }) => key === PRESET)?.readings.find(({ when }) => when(state))?.query;
  }

  async #read(session: Session, query: Request): Promise<void> {
    this.#isReading = true;
    const { presets, tellsNone = false } = (await this.#readAll(session, query)) ?? {};
    const isSound = presets && (await this.#isAwake(session, query));
    // One that was cut short is made up for the next time that a zone comes to the tuner.
    if (isSound) {
      this.#readAt = performance.now();
      this.#tellsNone = tellsNone;
      this.#device.learnPresets(presets);
    }
    this.#isReading = false;
  }

  /** A receiver that has become busy refuses a preset just as it does an empty one. */
  async #isAwake(session: Session, query: Request): Promise<boolean> {
    return (await session.read(query))?.status === Status.ok;
  }

  async #readAll(session: Session, query: Request): Promise<{ presets: Preset[]; tellsNone?: boolean } | undefined> {
    const { link } = session;
    const presets: Preset[] = [];
    for (let number = TUNER_PRESET_RANGE.min; number <= TUNER_PRESET_RANGE.max; number++) {
      while (session.isWriting && !link.ended.aborted) await pause(this.#timing.readBackMs, link.ended);
      if (this.#query?.zone !== query.zone) return undefined;
      const request = { zone: query.zone, command: Command.presetDetails, data: [number] };
      const ask = () => link.request(request, { brief: true });
      const known = this.#device.profile.presets;
      let reply = (await ask()) ?? (await ask());
      if (reply?.status === Status.busy && known.some((one) => one.number === number)) {
        if (!(await this.#isAwake(session, query))) return undefined;
        reply = await ask();
      }
      // Each silence would hold the link for a second, so the rest stays as it was known.
      if (!reply || reply.status === Status.unknownCommand) {
        const tellsNone = number === TUNER_PRESET_RANGE.min && known.length === 0;
        return { presets: [...presets, ...known.filter((one) => one.number >= number)], tellsNone };
      }
      const preset = reply.status === Status.ok ? decodePreset(reply.data) : undefined;
      if (preset?.number === number) presets.push(preset);
    }
    return { presets };
  }
}
