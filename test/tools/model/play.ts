import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as fc from "fast-check";
import type { Receiver } from "../../../src/receiver/receiver.ts";
import { receiverFor, recordedLog } from "../../rig/quick.ts";
import { waitFor } from "../../rig/wait.ts";
import { type Simulator, startSimulator } from "../../simulator/index.ts";
import { KEYS, Referee } from "./referee.ts";
import { LATE_MS, MAX_VOLUME, type Scenario, type Step, scenario } from "./scenario.ts";

/** Rejects with the seed, the scenario and the rules that it broke. */
export function checkModel(parameters: fc.Parameters<[Scenario]>, onlyRule = ""): Promise<void> {
  const keepsTheRules = async (drawn: Scenario) => {
    const violations = (await play(drawn)).filter((violation) => violation.startsWith(onlyRule));
    if (violations.length > 0) throw new Error([...new Set(violations)].join("\n"));
  };
  return fc.assert(fc.asyncProperty(scenario, keepsTheRules), { includeErrorInReport: true, ...parameters });
}

async function play({ unit, zone2On, steps }: Scenario): Promise<string[]> {
  const simulator = await startSimulator({
    ...structuredClone(unit),
    latencyMs: 4,
    state: { zone2: { power: zone2On, maxVolume: MAX_VOLUME.zone2 } },
  });
  const dataDir = mkdtempSync(join(tmpdir(), "avr-bridge-model-"));
  const receiver = receiverFor(simulator, dataDir, recordedLog().log, {
    transport: "tcp",
    maxVolume: MAX_VOLUME.main,
    pollIntervalMs: 60,
    timing: { pollWithPushesMs: 60 },
  });
  const game = new Game(simulator, receiver);
  try {
    receiver.start();
    await waitFor(() => receiver.isUpToDate, { intervalMs: 5 });
    for (const step of steps) await game.take(step);
    await game.end();
  } finally {
    receiver.stop();
    await simulator.stop();
    rmSync(dataDir, { recursive: true });
  }
  return game.referee.violations;
}

class Game {
  readonly referee: Referee;
  readonly #simulator: Simulator;
  readonly #receiver: Receiver;
  readonly #quirks: object;
  readonly #underWay: Promise<unknown>[] = [];
  /** The last command for each control, unless the remote has had a word since. */
  readonly #last = new Map<string, { value: unknown; succeeded: boolean }>();
  readonly #remoteAt = new Map<string, number>();

  constructor(simulator: Simulator, receiver: Receiver) {
    this.#simulator = simulator;
    this.#receiver = receiver;
    this.#quirks = { ...simulator.faults };
    this.referee = new Referee(simulator, receiver);
  }

  async take(step: Step): Promise<unknown> {
    switch (step.kind) {
      case "command":
        return this.#command(`${step.change.zone}.${step.change.field}`, step.change.value);
      case "remote": {
        const { zone, field, value } = step.change;
        this.#last.delete(`${zone}.${field}`);
        this.#remoteAt.set(`${zone}.${field}`, Date.now());
        // A 0x2F write that is on its way restates all of Zone 2, and nothing can stop that.
        if (zone === "zone2") for (const key of KEYS) if (key.startsWith(zone)) this.#last.delete(key);
        this.referee.disturbedUntil = Math.max(this.referee.disturbedUntil, Date.now() + 150);
        return this.#simulator.remote({ [zone]: { [field]: value } });
      }
      case "fault":
        return Object.assign(this.#simulator.faults, step.fault);
      case "calm":
        return this.#calm();
      case "drop":
        return this.#simulator.dropConnections();
      case "presses":
        return this.#press(`${step.zone}.volume`, step.count);
      case "knob":
        return this.#turnKnob(step.zone, step.losesReply);
      case "refusal":
        return this.#silenceDuringRefusal(step.silenced);
      case "wait":
        return sleep(step.ms);
    }
  }

  async end(): Promise<void> {
    await this.#rest();
    const { referee } = this;
    for (const [key, { value, succeeded }] of this.#last) {
      if (succeeded && referee.actual[key] !== value)
        referee.broken("last", `${key} is ${referee.actual[key]}, not ${value}`);
    }
    const wrong = () =>
      KEYS.filter((key) => {
        const shown = this.#receiver.value(key);
        const mayBeUnknown = !key.endsWith("power") && referee.actual[key.replace(/\w+$/, "power")] === false;
        return this.#receiver.control(key) && shown !== referee.actual[key] && !(mayBeUnknown && shown === undefined);
      });
    await waitFor(() => wrong().length === 0, { timeoutMs: 15_000 }).catch(() =>
      referee.broken("converges", wrong().join()),
    );
  }

  #command(key: string, value: boolean | number | string): void {
    const sentAt = Date.now();
    const command = { value, succeeded: false };
    // The remote's change may not have reached us yet, and then the receiver's older word confirms the command.
    if (sentAt - (this.#remoteAt.get(key) ?? 0) > LATE_MS + 100) this.#last.set(key, command);
    else this.#last.delete(key);
    const onSuccess = () => {
      command.succeeded = true;
      if (!this.referee.had(key, value, sentAt)) this.referee.broken("success", `${key} was not ${value}`);
    };
    this.#underWay.push(this.#receiver.set(key, value).then(onSuccess, () => {}));
  }

  /** With the reply to the first write lost, which is when a step is most likely to be repeated. */
  async #press(key: string, count: number): Promise<void> {
    await this.#rest();
    this.#last.delete(key);
    const start = Number(this.referee.actual[key]);
    const stopListening = this.#simulator.onRequest(({ command, data }) => {
      if (command === "AMX" || (data[0] ?? 0) >= 0xf0) return;
      this.#simulator.faults.loseNextReplies = 1;
      stopListening();
    });
    const results = await Promise.allSettled(Array.from({ length: count }, () => this.#receiver.step(key, -1)));
    stopListening();
    const moved = start - Number(this.referee.actual[key]);
    const confirmed = results.filter(({ status }) => status === "fulfilled").length;
    if (moved > count || moved < Math.min(confirmed, start))
      this.referee.broken("steps", `${count} presses moved ${key} by ${moved}`);
  }

  /** The owner turns down while a write or its reply is lost, which is when we are most likely to write again. */
  async #turnKnob(zone: "main" | "zone2", losesReply: boolean): Promise<void> {
    const key = `${zone}.volume`;
    await this.#rest();
    for (const other of KEYS) if (other.startsWith(zone)) this.#last.delete(other);
    // A zone that takes a write is past its switch-on volume.
    const taken = () => this.#receiver.set(key, 27).then(() => this.#receiver.set(key, 28));
    if (
      !this.#receiver.value(`${zone}.power`) ||
      !(await taken().then(
        () => true,
        () => false,
      ))
    )
      return;

    let turned = Promise.resolve();
    const stopListening = this.#simulator.onRequest(({ command, data }) => {
      if (command === "AMX" || (data[0] ?? 0) >= 0xf0) return;
      this.#simulator.faults[losesReply ? "loseNextReplies" : "ignoreNext"] = 1;
      stopListening();
      turned = sleep(20).then(() => void this.take({ kind: "remote", change: { zone, field: "volume", value: 21 } }));
    });
    await this.#receiver.set(key, 35).catch(() => {});
    stopListening();
    await turned;
    if (this.referee.actual[key] !== 21)
      this.referee.broken("lastWord", `${key} is ${this.referee.actual[key]}, not 21`);
  }

  /** The open menu makes the link wait for the source for as long as it ever waits. */
  async #silenceDuringRefusal(key: string): Promise<void> {
    await this.#rest();
    if (!this.#receiver.value("main.power") || this.referee.actual["main.source"] === "DAB") return;
    for (const other of [key, "main.source"]) this.#last.delete(other);
    Object.assign(this.#simulator.faults, { keysNotTaken: ["10 48"], setupMenuOpen: true });
    const source = this.#receiver.set("main.source", "DAB").then(
      () => false,
      ({ code }) => code === "busy",
    );
    await this.#receiver.set(key, key.endsWith("mute")).catch(() => {});
    this.#calm();
    if (await source) this.referee.broken("notHeldUp", `${key} waited until the source had timed out`);
  }

  /** Stops the faults, and waits for every command and for whatever is late. */
  async #rest(): Promise<void> {
    this.#calm();
    await Promise.all(this.#underWay);
    await sleep(LATE_MS);
  }

  #calm(): void {
    const { faults } = this.#simulator;
    for (const name of Object.keys(faults)) if (!(name in this.#quirks)) Reflect.deleteProperty(faults, name);
  }
}
