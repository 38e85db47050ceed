import { type Reply, type Request, Status } from "../../protocol/commands.ts";
import type { Control, Reading, Value } from "../controls/control.ts";
import type { Device } from "../model/device.ts";

/**
 * For each input the receiver keeps one sound mode for stereo signals and one for the others. A mode that suits only the
 * signal that is not playing cannot be chosen, but it needs no choosing if the receiver has kept it.
 */
export class KeptModes {
  readonly #device: Device;
  /** What the receiver last said, by input and kind of signal. */
  readonly #said = new Map<string, Value>();

  constructor(device: Device) {
    this.#device = device;
    device.on("change", () => {
      for (const { key, readings, dependsOnSignal } of device.table) {
        const reading = dependsOnSignal && readings.find(({ when }) => when(device.state));
        const value = device.state.value(key);
        if (reading && value !== undefined) this.#said.set(this.#keyOf(reading), value);
      }
    });
  }

  /** The reading of the other kind of signal, if the value suits only that. */
  readingFor({ readings }: Control, value: Value | undefined): Reading | undefined {
    const suitable = readings.filter(({ suits }) => value !== undefined && suits?.(value));
    return suitable.some(({ when }) => when(this.#device.state)) ? undefined : suitable[0];
  }

  /** Some units refuse to tell the stereo mode while more channels play. No key can change it then, so its last word holds. */
  async modeIn(reading: Reading, read: (query: Request) => Promise<Reply | undefined>): Promise<Value | undefined> {
    const reply = await read(reading.query);
    if (reply?.status === Status.ok) return reading.decode(reply.data);
    return reply?.status === Status.busy ? this.#said.get(this.#keyOf(reading)) : undefined;
  }

  #keyOf({ query }: Reading): string {
    return `${this.#device.state.value("main.source")} ${query.command}`;
  }
}
