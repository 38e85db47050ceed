// How long it takes until Home Assistant shows a change: after an action, the remote, or a start.
import { setTimeout as sleep } from "node:timers/promises";
import { DEFAULT_TIMING } from "../../../src/receiver/link/timing.ts";
import { CoreError } from "../../rig/core/client.ts";
import { applyPatch } from "../../simulator/state.ts";
import { type Contender, FIRST_READING_MS, ROUND_TRIP_MS } from "./contender.ts";
import { formatNumber, formatTimes, median, p95, type Row } from "./results.ts";
import {
  mainMute,
  mainPower,
  mainVolume,
  type NextChange,
  PATIENCE_MS,
  timeUntilShown,
  zone2Power,
} from "./stopwatch.ts";

export interface Pair {
  bridge: Contender;
  builtIn: Contender;
}

type Sample = (contender: Contender) => Promise<number>;

const POLL_INTERVAL_MS = 2_000;
const PANEL = "Time until Home Assistant shows it, in ms";

export async function measureActions(pair: Pair): Promise<Row[]> {
  await Promise.all([pair.bridge.meet({}), pair.builtIn.meet({})]);
  // Zone 2 starts off. On and off are kept apart, because arcam_fmj takes an off for granted and waits for an on.
  const power = await inTurns(pair, 50, 600, byAction(zone2Power));
  const [bridgeOn, bridgeOff] = deal(power.bridge);
  const [builtInOn, builtInOff] = deal(power.builtIn);
  return [
    actionRow("Zone 2 on", { bridge: bridgeOn, builtIn: builtInOn }),
    actionRow("Zone 2 off", { bridge: bridgeOff, builtIn: builtInOff }),
    actionRow("volume", await inTurns(pair, 40, 300, byAction(mainVolume))),
    actionRow("mute", await inTurns(pair, 40, 300, byAction(mainMute))),
  ];
}

function actionRow(name: string, times: Record<keyof Pair, number[]>): Row {
  const ratio = median(times.bridge) / median(times.builtIn);
  return {
    measure: `Action to state: ${name}`,
    bridge: `${formatTimes(times.bridge)}, ${formatNumber(ratio, 2)} times`,
    builtIn: formatTimes(times.builtIn),
    target: { text: "median ≤ 1.15 times", met: Number.isFinite(median(times.builtIn)) && ratio <= 1.15 },
    bars: { panel: PANEL, label: `Action: ${name}`, ...times },
  };
}

export async function measureOnly2F({ bridge, builtIn }: Pair): Promise<Row[]> {
  await Promise.all([bridge.meet({ only2F: true }), builtIn.meet({ only2F: true })]);
  const act = byAction(zone2Power);
  const [times, builtInMs] = await Promise.all([
    repeat(30, 600, () => act(bridge)),
    act(builtIn).catch((error: unknown) => (error instanceof CoreError ? Number.NaN : Promise.reject(error))),
  ]);
  const roundTrips = median(times) / ROUND_TRIP_MS;
  return [
    {
      measure: "Action to state: Zone 2 power, only 0x2F answered",
      bridge: `${formatTimes(times)}, ${formatNumber(roundTrips, 1)} round trips`,
      builtIn: Number.isNaN(builtInMs) ? "the action fails" : formatOnlyTry(builtInMs),
      target: { text: "median ≤ 4 round trips", met: roundTrips <= 4 },
    },
  ];
}

export async function measureRemote(pair: Pair): Promise<Row[]> {
  const { bridge, builtIn } = pair;
  await Promise.all([bridge.meet({}), builtIn.meet({})]);
  const pushed = await inTurns(pair, 60, 150, byRemote(mainVolume));

  await Promise.all([bridge.meet({ noPushes: true }), builtIn.meet({ noPushes: true })]);
  // These wait for polls, not for the processor, so they can run at once.
  const [zone2, builtInZone2Ms, builtInMainMs] = await Promise.all([
    afterQuiet(bridge, 6, zone2Power),
    byRemote(zone2Power)(builtIn),
    byRemote(mainVolume)(builtIn),
  ]);
  const [firstVolumeMs = Number.NaN] = await afterQuiet(bridge, 1, mainVolume);
  const nextVolumes = await repeat(20, POLL_INTERVAL_MS, () => byRemote(mainVolume)(bridge));
  // An even number, so that the zone is left on.
  const power = await afterQuiet(bridge, 4, mainPower);

  await bridge.meet({ mainOffTakesZone2: true });
  const takenAlong = await repeat(5, POLL_INTERVAL_MS, async () => {
    bridge.simulator.remote({ main: { power: true }, zone2: { power: true } });
    await sleep(FIRST_READING_MS);
    return timeUntilShown(bridge, zone2Power(bridge), () => bridge.simulator.remote({ main: { power: false } }));
  });
  bridge.simulator.remote({ main: { power: true } });

  return [
    {
      measure: "Remote to state, with pushes: volume",
      bridge: formatTimes(pushed.bridge),
      builtIn: formatTimes(pushed.builtIn),
      target: { text: "p95 ≤ 25 ms", met: p95(pushed.bridge) <= 25 },
    },
    {
      measure: "Remote to state, no pushes: Zone 2 power",
      bridge: formatTimes(zone2),
      builtIn: formatOnlyTry(builtInZone2Ms),
      target: { text: "p95 ≤ 2,200 ms", met: p95(zone2) <= 2_200 },
    },
    {
      measure: "Remote to state, no pushes: main zone power",
      bridge: formatTimes(power),
      target: { text: "p95 ≤ 5,000 ms", met: p95(power) <= 5_000 },
    },
    {
      measure: "Remote to state, no pushes: main zone volume",
      bridge: formatOnlyTry(firstVolumeMs),
      builtIn: formatOnlyTry(builtInMainMs),
    },
    {
      measure: "Remote to state, no pushes: the changes after that",
      bridge: formatTimes(nextVolumes),
      target: { text: "p95 ≤ 1,500 ms", met: p95(nextVolumes) <= 1_500 },
    },
    {
      measure: "Remote to state: Zone 2 taken along unannounced",
      bridge: formatTimes(takenAlong),
      target: { text: "p95 ≤ 2,000 ms", met: p95(takenAlong) <= 2_000 },
    },
  ];
}

/** A zone is read more often after a change in it, so each sample waits until that is over. */
function afterQuiet(bridge: Contender, count: number, next: NextChange): Promise<number[]> {
  return repeat(count, 2 * POLL_INTERVAL_MS, async () => {
    await sleep(DEFAULT_TIMING.attentiveMs + POLL_INTERVAL_MS);
    return byRemote(next)(bridge);
  });
}

export async function measureStart(pair: Pair): Promise<Row[]> {
  await Promise.all([pair.bridge.meet({}), pair.builtIn.meet({})]);
  const times = await inTurns(pair, 5, 300, async (contender) => {
    const start = await contender.prepareStart();
    // Unannounced, so that only reading the receiver gives the right state.
    const change = zone2Power(contender);
    applyPatch(contender.simulator.state, change.patch);
    return timeUntilShown(contender, change, start);
  });
  return [
    {
      measure: "Start to a right state, helpers existing",
      bridge: formatTimes(times.bridge),
      builtIn: `${formatTimes(times.builtIn)}, a reload`,
      target: { text: "p95 ≤ 1,500 ms", met: p95(times.bridge) <= 1_500 },
    },
  ];
}

function byAction(next: NextChange): Sample {
  return (contender) => {
    const change = next(contender);
    const data = { entity_id: contender.players[change.zone], ...change.data };
    return timeUntilShown(contender, change, () => contender.client.callService("media_player", change.service, data));
  };
}

function byRemote(next: NextChange): Sample {
  return (contender) => {
    const change = next(contender);
    return timeUntilShown(contender, change, () => contender.simulator.remote(change.patch));
  };
}

/** Turn about, so that whatever else the machine does hits both alike. */
async function inTurns({ bridge, builtIn }: Pair, count: number, longestPauseMs: number, sample: Sample) {
  const times = await repeat(2 * count, longestPauseMs, (turn) => sample(turn % 2 ? builtIn : bridge));
  const [first, second] = deal(times);
  return { bridge: first, builtIn: second };
}

/** Into two piles, as cards are. */
function deal(times: number[]): [number[], number[]] {
  return [times.filter((_, turn) => turn % 2 === 0), times.filter((_, turn) => turn % 2 === 1)];
}

/** The pauses are random, so that samples do not fall into step with anyone's polling. */
async function repeat(count: number, longestPauseMs: number, sample: (turn: number) => Promise<number>) {
  const times: number[] = [];
  for (let turn = 0; turn < count; turn++) {
    await sleep(Math.random() * longestPauseMs);
    times.push(await sample(turn));
  }
  return times;
}

function formatOnlyTry(ms: number): string {
  return Number.isFinite(ms) ? `${formatNumber(ms)} ms` : `not within ${PATIENCE_MS / 1000} s`;
}
