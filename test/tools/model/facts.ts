// What is really so in the simulator, now and lately, under the keys and in the words of the controls.

import type { Simulator } from "../../simulator/index.ts";
import type { Value, Zone } from "./units.ts";

export type Values = Record<string, Value | undefined>;

export const AUDIO_FORMATS = new Map([
  [0x00, "PCM"],
  [0x02, "Dolby Digital"],
  [0x16, "Dolby Atmos"],
]);
export const SAMPLE_RATES = new Map([
  [0x01, 44.1],
  [0x02, 48],
  [0x04, 96],
]);

const REMEMBERED_MS = 10 * 60_000;

export class Facts {
  /** It has every value, also those of a zone that is off. */
  now: Values;
  changedAt = 0;
  /** When the last zone to come on did so. */
  wokeAt = Number.NEGATIVE_INFINITY;

  readonly #simulator: Simulator;
  readonly #past: { until: number; values: Values }[] = [];

  constructor(simulator: Simulator) {
    this.#simulator = simulator;
    this.now = valuesOf(simulator);
    simulator.onChange(() => this.#remember());
  }

  get zones(): Zone[] {
    return this.#simulator.model.hasZone2 ? ["main", "zone2"] : ["main"];
  }

  /** Each state that it has been in from that time on, the oldest first. */
  since(time: number): Values[] {
    const first = this.#past.findLastIndex(({ until }) => until < time) + 1;
    return [...this.#past.slice(first).map(({ values }) => values), this.now];
  }

  had(key: string, value: Value, since: number): boolean {
    return this.lastHad(key, value) >= since;
  }

  lastHad(key: string, value: Value): number {
    if (this.now[key] === value) return performance.now();
    return this.#past.findLast(({ values }) => values[key] === value)?.until ?? Number.NEGATIVE_INFINITY;
  }

  /** When it took the value that it has. */
  changeOf(key: string): number {
    return this.#past.findLast(({ values }) => values[key] !== this.now[key])?.until ?? 0;
  }

  #remember(): void {
    const before = this.now;
    this.now = valuesOf(this.#simulator);
    this.changedAt = performance.now();
    this.#past.push({ until: this.changedAt, values: before });
    while ((this.#past[0]?.until ?? 0) < this.changedAt - REMEMBERED_MS) this.#past.shift();
    if (this.zones.some((zone) => this.now[`${zone}.power`] && !before[`${zone}.power`])) this.wokeAt = this.changedAt;
  }
}

function valuesOf(simulator: Simulator): Values {
  const { state, model, amplifier } = simulator;
  const values: Values = { ...playing(simulator), ...bluetooth(simulator) };
  for (const zone of model.hasZone2 ? (["main", "zone2"] as const) : (["main"] as const)) {
    for (const [field, value] of Object.entries(state[zone])) values[`${zone}.${field}`] = value;
  }
  values["signal.sample_rate"] = SAMPLE_RATES.get(state.signal.sampleRate);
  values["sound.balance"] = state.sound.balance;
  if (model.amplifier) {
    values["device.dc_offset"] = amplifier.dcOffset;
    values["device.output_temperature"] = amplifier.outputTemperatures[0];
  } else {
    values["signal.audio_format"] = AUDIO_FORMATS.get(state.signal.audioFormat);
  }
  return values;
}

function bluetooth({ state }: Simulator): Values {
  if (![state.main, state.zone2].some(({ power, source }) => power && source === "BT")) return {};
  const { title, status } = state.bluetooth;
  return { "playing.bluetooth_title": title, "playing.bluetooth_state": status === 1 ? "Paused" : "Playing" };
}

function playing({ state: { main, zone2, network, tuner }, model }: Simulator): Values {
  const source = [main, zone2].find(({ power, source }) => power && ["NET", "FM", "DAB"].includes(source))?.source;
  if (source === "FM") return { "playing.title": tuner.rdsText };
  if (source === "DAB") return { "playing.title": tuner.dabText, "playing.station": tuner.dabStation };
  if (source !== "NET") return {};
  return {
    "playing.title": network.title,
    "playing.state": network.playback === 2 ? "Playing" : "Paused",
    ...(model.family === "hda" && {
      "playing.artist": network.artist,
      "playing.album": network.album,
      "playing.codec": network.codec,
    }),
  };
}
