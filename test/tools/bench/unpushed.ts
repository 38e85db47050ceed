// How long a change takes to be noticed when the receiver does not tell of it. This waits for polls, not for the processor.
import { setTimeout as sleep } from "node:timers/promises";
import { DEFAULT_TIMING } from "../../../src/receiver/link/timing.ts";
import type { Faults } from "../../simulator/index.ts";
import { type Contender, FIRST_READING_MS } from "./contender.ts";
import { LoneDaemon } from "./lone-daemon.ts";
import { formatTimes, p95, type Row, SAME_FOR_BOTH } from "./results.ts";
import { repeat } from "./samples.ts";
import { byRemote, formatOnlyTry, mainVolume, zone2Power } from "./stopwatch.ts";

const POLL_INTERVAL_MS = 2_000;
const NO_PUSHES = { noPushes: true };

export async function tryBuiltInUnpushed(builtIn: Contender) {
  await builtIn.meet(NO_PUSHES);
  const [zone2Ms, volumeMs] = await Promise.all([byRemote(zone2Power)(builtIn), byRemote(mainVolume)(builtIn)]);
  return { zone2Ms, volumeMs };
}

export async function measureUnpushed(builtInTries: ReturnType<typeof tryBuiltInUnpushed>): Promise<Row[]> {
  const powerOf = (zone: "main" | "zone2", count: number) =>
    alone(NO_PUSHES, (daemon) => afterQuiet(count, () => changePower(daemon, zone)));
  const [zone2, moreZone2, power, [firstVolumeMs = Number.NaN, ...nextVolumes], takenAlong, builtIn] =
    await Promise.all([
      powerOf("zone2", 3),
      powerOf("zone2", 3),
      powerOf("main", 4),
      alone(NO_PUSHES, async (daemon) => [
        ...(await afterQuiet(1, () => changeVolume(daemon))),
        ...(await repeat(20, POLL_INTERVAL_MS, () => changeVolume(daemon))),
      ]),
      alone({ mainOffTakesZone2: true }, (daemon) => repeat(5, POLL_INTERVAL_MS, () => takeZone2Along(daemon))),
      builtInTries,
    ]);
  return [
    { ...row(", no pushes: Zone 2 power", [...zone2, ...moreZone2], 2_200), builtIn: formatOnlyTry(builtIn.zone2Ms) },
    row(", no pushes: main zone power", power, 5_000),
    {
      measure: "Remote to daemon, no pushes: main zone volume",
      helpers: formatOnlyTry(firstVolumeMs),
      integration: SAME_FOR_BOTH,
      builtIn: formatOnlyTry(builtIn.volumeMs),
    },
    row(", no pushes: the changes after that", nextVolumes, 1_500),
    row(": Zone 2 taken along unannounced", takenAlong, 2_000),
  ];
}

function row(what: string, times: number[], mostMs: number): Row {
  return {
    measure: `Remote to daemon${what}`,
    helpers: formatTimes(times),
    integration: SAME_FOR_BOTH,
    target: { text: `p95 ≤ ${mostMs.toLocaleString("en")} ms`, met: p95(times) <= mostMs },
  };
}

async function alone(faults: Faults, measure: (daemon: LoneDaemon) => Promise<number[]>): Promise<number[]> {
  const daemon = await LoneDaemon.start(faults);
  return measure(daemon).finally(() => daemon.stop());
}

/** A zone is read more often after a change in it, so each sample waits until that is over. */
function afterQuiet(count: number, sample: () => Promise<number>): Promise<number[]> {
  return repeat(count, 2 * POLL_INTERVAL_MS, () => sleep(DEFAULT_TIMING.attentiveMs + POLL_INTERVAL_MS).then(sample));
}

function changePower(daemon: LoneDaemon, zone: "main" | "zone2"): Promise<number> {
  const power = !daemon.simulator.state[zone].power;
  return daemon.timeUntilKnown(`${zone}.power`, power, () => daemon.simulator.remote({ [zone]: { power } }));
}

/** Always to a new value, so that it differs from what the daemon has even if that missed the last. */
function changeVolume(daemon: LoneDaemon): Promise<number> {
  const volume = daemon.simulator.state.main.volume + 1;
  return daemon.timeUntilKnown("main.volume", volume, () => daemon.simulator.remote({ main: { volume } }));
}

async function takeZone2Along(daemon: LoneDaemon): Promise<number> {
  daemon.simulator.remote({ main: { power: true }, zone2: { power: true } });
  await sleep(FIRST_READING_MS);
  return daemon.timeUntilKnown("zone2.power", false, () => daemon.simulator.remote({ main: { power: false } }));
}
