// How long a change takes to be noticed when the receiver does not tell of it. This waits for polls, not for the processor.
import { setTimeout as sleep } from "node:timers/promises";
import type { Core } from "../../rig/core/core.ts";
import { withBuiltIn } from "./built-in.ts";
import { FIRST_READING_MS } from "./contender.ts";
import { LoneDaemon } from "./lone-daemon.ts";
import { daemonTimesRow, type Row } from "./results.ts";
import { repeat } from "./samples.ts";
import { byRemote, formatOnlyTry, mainVolume, zone2Power } from "./stopwatch.ts";

const POLL_INTERVAL_MS = 2_000;
/** A value that a poll has found changed is read more often for half a minute. */
const QUIET_MS = 32_000;
const NO_PUSHES = { faults: { noPushes: true } };

export async function measureUnpushed(core: Core): Promise<Row[]> {
  const powerOf = (zone: "main" | "zone2", count: number) =>
    LoneDaemon.with(NO_PUSHES, (daemon) => afterQuiet(count, () => changePower(daemon, zone)));
  const [zone2, moreZone2, power, volume, nextVolumes, takenAlong, [builtInZone2Ms, builtInVolumeMs]] =
    await Promise.all([
      powerOf("zone2", 3),
      powerOf("zone2", 3),
      powerOf("main", 4),
      LoneDaemon.with(NO_PUSHES, (daemon) => afterQuiet(4, () => changeVolume(daemon))),
      LoneDaemon.with(NO_PUSHES, async (daemon) => {
        await changeVolume(daemon);
        return repeat(20, POLL_INTERVAL_MS, () => changeVolume(daemon));
      }),
      LoneDaemon.with({ faults: { mainOffTakesZone2: true } }, (daemon) =>
        repeat(5, POLL_INTERVAL_MS, () => takeZone2Along(daemon)),
      ),
      withBuiltIn(core, NO_PUSHES, (builtIn) =>
        Promise.all([byRemote(zone2Power)(builtIn), byRemote(mainVolume)(builtIn)]),
      ),
    ]);
  return [
    { ...row(", no pushes: Zone 2 power", [...zone2, ...moreZone2], 2_200), builtIn: formatOnlyTry(builtInZone2Ms) },
    row(", no pushes: main zone power", power, 5_000),
    { ...row(", no pushes: main zone volume", volume, 5_200), builtIn: formatOnlyTry(builtInVolumeMs) },
    row(", no pushes: the changes after that", nextVolumes, 1_500),
    row(": Zone 2 taken along unannounced", takenAlong, 2_000),
  ];
}

function row(what: string, times: number[], mostMs: number): Row {
  return daemonTimesRow(`Remote to daemon${what}`, times, mostMs);
}

function afterQuiet(count: number, sample: () => Promise<number>): Promise<number[]> {
  let samples = 0;
  return repeat(count, 5_000, () => sleep(samples++ > 0 ? QUIET_MS : 0).then(sample));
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
