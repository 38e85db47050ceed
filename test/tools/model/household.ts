// What the people in the house, their sources and bad luck can do. Each deed is told to the referee.

import { changesToPlay } from "../../../src/home-assistant/entities/integration/presets.ts";
import { setZone } from "../../../src/mcp/receiver/set-zone.ts";
import { sleep } from "../../rig/wait.ts";
import type { AmplifierPatch } from "../../simulator/amplifier-values.ts";
import type { Faults } from "../../simulator/index.ts";
import type { Asked, Referee } from "./referee.ts";
import type { Scene } from "./scene.ts";
import { type Value, type Zone, zoneOf } from "./units.ts";

/** As the MCP server gives a tool. */
const CALL_MS = 24_000;

export class Household {
  readonly scene: Scene;
  readonly referee: Referee;
  readonly zones: Zone[];
  readonly sources: string[];
  #troubles = 0;
  #track = 0;

  constructor(scene: Scene, referee: Referee) {
    const { amplifier } = scene.simulator.model;
    this.scene = scene;
    this.referee = referee;
    this.zones = scene.facts.zones.filter((zone) => scene.offers(`${zone}.power`));
    this.sources = ["CD", "AUX", "STB", "NET", "FM"].filter((name) => !amplifier || name in (amplifier.inputs ?? {}));
    if (!amplifier && scene.simulator.model.family === "hda") this.sources.unshift("BT");
  }

  actual(key: string): Value | undefined {
    return this.scene.facts.now[key];
  }

  tell(deed: string): void {
    this.scene.story.deed(deed);
  }

  /** Like the next two, it resolves with whether it succeeded. A gesture is told once, and not for each command. */
  set(key: string, value: Value, { inGesture = false } = {}): Promise<boolean> {
    if (!inGesture) this.tell(`set ${key} ${value}`);
    return this.referee.command([{ key, value }], false, () => this.scene.receiver.set(key, value));
  }

  step(key: string, steps: number, { inGesture = false } = {}): Promise<boolean> {
    if (!inGesture) this.tell(`step ${key} by ${steps}`);
    return this.referee.command([{ key, steps }], false, () => this.scene.receiver.step(key, steps));
  }

  setZone(zone: Zone, parts: Record<string, Value>): Promise<boolean> {
    this.tell(`set_zone ${zone} ${JSON.stringify(parts)}`);
    const asked = Object.entries(parts).map(
      ([part, value]): Asked =>
        part === "volume_step" ? { key: `${zone}.volume`, steps: Number(value) } : { key: `${zone}.${part}`, value },
    );
    const endsAt = performance.now() + CALL_MS;
    const call = { signal: new AbortController().signal, remainingMs: () => Math.max(0, endsAt - performance.now()) };
    return this.referee.command(asked, true, () => setZone(this.scene.receiver).call({ zone, ...parts }, call));
  }

  /** As a zone's media player does. Undefined on a unit that has no tuner. */
  playPreset(zone: Zone, number: number): Promise<boolean> | undefined {
    const { receiver } = this.scene;
    const preset = receiver.control("tuner.preset");
    if (!preset) return undefined;
    this.tell(`the player of ${zone} is asked for preset ${number}`);
    const changes = changesToPlay(`preset:${number}`, zone, preset, receiver);
    const asked = changes.slice(0, -1).map(({ control, value }) => ({ key: control.key, value }));
    return this.referee.command(asked, true, async () => {
      const results = receiver.setTogether(changes);
      await Promise.allSettled(results);
      await Promise.all(results);
    });
  }

  /** A zone that is off takes only its power key. */
  remote(key: string, value: Value): void {
    const zone = zoneOf(key);
    if (!key.endsWith("power") && !this.actual(`${zone}.power`)) return;
    this.tell(`the remote sets ${key} ${value}`);
    this.referee.touched(key, value);
    this.scene.simulator.remote({ [zone]: { [key.slice(zone.length + 1)]: value } });
  }

  /** A change that comes from a source, or from inside the unit. */
  happen(patch: AmplifierPatch): void {
    this.tell(`it changes by itself: ${JSON.stringify(patch)}`);
    this.scene.simulator.remote(patch);
  }

  nextTrack(): void {
    const number = ++this.#track;
    const radioText = `Radio text ${number}`;
    this.scene.story.detail(`track ${number} begins`);
    this.scene.simulator.remote({
      network: {
        title: `Title ${number}`,
        artist: `Artist ${number}`,
        album: `Album ${number}`,
        codec: number % 2 ? "MP3" : "FLAC",
      },
      bluetooth: { title: `Song ${number}`, status: number % 3 ? 2 : 1 },
      tuner: { rdsText: radioText, dabText: radioText, dabStation: `Station ${number}` },
    });
  }

  /** Has these faults on top of its quirks until `meanwhile` has ended. */
  async withFaults<Result>(faults: Faults, meanwhile: () => Promise<Result>): Promise<Result> {
    const { simulator, quirks } = this.scene;
    Object.assign(simulator.faults, faults);
    const result = await this.inTrouble(JSON.stringify(faults), meanwhile);
    for (const name of Object.keys(faults)) if (!(name in quirks)) Reflect.deleteProperty(simulator.faults, name);
    return result;
  }

  async unplug(ms: number): Promise<void> {
    await this.inTrouble("the plug is pulled", async () => {
      await this.scene.simulator.stop();
      await sleep(ms);
      await this.scene.simulator.start();
    });
  }

  async inTrouble<Result>(what: string, meanwhile: () => Promise<Result>): Promise<Result> {
    this.tell(`trouble: ${what}`);
    this.#troubles++;
    this.scene.troubleEndedAt = Number.POSITIVE_INFINITY;
    const result = await meanwhile();
    if (--this.#troubles === 0) this.scene.troubleEndedAt = performance.now();
    this.tell(`over: ${what}`);
    return result;
  }
}
