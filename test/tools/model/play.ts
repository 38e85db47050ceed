// One seed: a unit, the engine with the waits that ship, and some hours of a household in virtual time.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Receiver } from "../../../src/receiver/receiver.ts";
import { createLog } from "../../../src/support/log.ts";
import { Store } from "../../../src/support/store.ts";
import { Dice } from "../../rig/dice.ts";
import { openPipePort } from "../../rig/pipe.ts";
import { startVirtualTime } from "../../rig/virtual-time.ts";
import { sleep } from "../../rig/wait.ts";
import { startSimulator } from "../../simulator/index.ts";
import { EPISODES } from "./episodes.ts";
import { Household } from "./household.ts";
import { Referee } from "./referee.ts";
import type { Violation } from "./rules.ts";
import { Scene } from "./scene.ts";
import { Story } from "./story.ts";
import { LATENCY_MS, MAX_VOLUME, POLL_INTERVAL_MS, UNITS } from "./units.ts";

const MINUTE_MS = 60_000;
const TRACK_MS = 200_000;
const SEED_MS = 60 * MINUTE_MS;

export interface Played {
  violations: Violation[];
  simulatedMs: number;
  requests: number;
  /** The end of the story, whether or not a rule was broken. */
  ending: string;
}

export interface PlayOptions {
  /** How many of the engine's last moves a story tells. */
  details: number;
  /** Whether those include every frame. */
  frames: boolean;
  /** Called with the story so far, often enough to tell where a run was when it hung. */
  onProgress(story: string): void;
}

export async function play(seed: number, { details, frames, onProgress }: PlayOptions): Promise<Played> {
  const unit = UNITS[seed % UNITS.length];
  const story = new Story(seed, `An ${unit?.model} with ${JSON.stringify(unit?.faults)}`, details);
  const dataDir = mkdtempSync(join(tmpdir(), "avr-bridge-model-"));
  const time = startVirtualTime({ limitMs: 2 * SEED_MS });
  const simulator = await startSimulator({
    ...structuredClone(unit),
    openPort: openPipePort,
    latencyMs: LATENCY_MS,
    // The unit would lower a volume above the switch-on volume by itself, which the referee does not follow.
    state: { main: { source: "CD" }, zone2: { maxVolume: MAX_VOLUME.zone2, maxOnVolume: 83 } },
  });
  const log = createLog(frames ? "trace" : "info", {
    write: (line) => story.detail(`logs: ${line.trimEnd().slice(0, 200)}`),
  });
  const receiver = new Receiver({
    address: { hostname: simulator.host },
    ports: { websocket: simulator.websocketPort, tcp: simulator.tcpPort },
    openTransport: (endpoint, listener) => referee.openTransport(endpoint, listener),
    transport: "auto",
    family: undefined,
    maxVolume: MAX_VOLUME.main,
    sources: [],
    pollIntervalMs: POLL_INTERVAL_MS,
    store: new Store(dataDir, log),
    log,
  });
  const scene = new Scene(simulator, receiver, story);
  const referee: Referee = new Referee(scene);
  story.onDeed = () => onProgress(story.told);
  story.deed("AVR Bridge starts");

  const { promise: crashed, reject: crash } = Promise.withResolvers<void>();
  process.on("unhandledRejection", crash);
  try {
    await Promise.race([live(new Household(scene, referee), seed), time.ended, crashed]);
  } catch (error) {
    story.broken("runs", String(Object(error).stack ?? error));
  }
  const played = {
    violations: [...story.violations],
    simulatedMs: performance.now(),
    requests: referee.requests,
    ending: story.told,
  };
  process.off("unhandledRejection", crash);
  receiver.stop();
  await simulator.stop();
  time.stop();
  rmSync(dataDir, { recursive: true });
  return played;
}

async function live(home: Household, seed: number): Promise<void> {
  const { scene, referee } = home;
  home.nextTrack();
  setInterval(() => home.nextTrack(), TRACK_MS);
  scene.receiver.start();
  await sleep(MINUTE_MS);

  for (let count = 0; performance.now() < SEED_MS; count++) {
    // Each episode has dice of its own, so that a change to the engine leaves the later ones much as they were.
    const dice = new Dice(`${seed}/${count}`);
    const [name, episode] = dice.pick(Object.entries(EPISODES));
    const restMs = dice.oneIn(10) ? dice.between(6, 12) * MINUTE_MS : dice.between(0, 30_000);
    const isNight = restMs > MINUTE_MS && dice.oneIn(2);

    scene.story.episode(name);
    await episode(home, dice, dice.pick(home.zones));
    await referee.settle();
    scene.simulator.clearReceived();
    if (isNight) for (const zone of scene.facts.zones) home.remote(`${zone}.power`, false);
    await referee.rest(restMs);
  }
}
