// How long a mute takes while somebody holds volume up.
import { setTimeout as sleep } from "node:timers/promises";
import { CoreError } from "../../rig/core/client.ts";
import { type Contender, type Contenders, ROUND_TRIP_MS } from "./contender.ts";
import { formatNumber, formatTimes, p95, type Row } from "./results.ts";
import { repeat } from "./samples.ts";
import { byAction, mainMute } from "./stopwatch.ts";

const CHART = "Time until a mute shows while volume up is held, in ms";
const SAMPLES = 10;
const STEP_EVERY_MS = 50;
const HELD_MS = 500;
const START_VOLUME = 20;
/** For the last steps to land, or for a push to arrive. */
const REST_MS = 400;
const MOST_ROUND_TRIPS = 4;

/** All three at once, since this counts round trips and not milliseconds. */
export async function measureMuteDuringHeldKey(contenders: Contenders): Promise<Row[]> {
  const sample = (contender: Contender) => repeat(SAMPLES, REST_MS, () => muteDuringHeldKey(contender));
  const [helpers, integration, builtIn] = await Promise.all([
    sample(contenders.helpers),
    sample(contenders.integration),
    sample(contenders.builtIn),
  ]);
  const roundTrips = (times: number[]) => p95(times) / ROUND_TRIP_MS;
  const format = (times: number[]) =>
    `${formatTimes(times)}, at most ${formatNumber(roundTrips(times), 1)} round trips`;
  return [
    {
      measure: "Action to state: mute during a held key",
      helpers: format(helpers),
      integration: format(integration),
      builtIn: formatTimes(builtIn),
      target: {
        text: `each ≤ ${MOST_ROUND_TRIPS} round trips`,
        met: Math.max(roundTrips(helpers), roundTrips(integration)) <= MOST_ROUND_TRIPS,
      },
      bars: { chart: CHART, label: "Action: mute", helpers, integration, builtIn },
    },
  ];
}

async function muteDuringHeldKey(contender: Contender): Promise<number> {
  const { client, simulator, players } = contender;
  simulator.remote({ main: { volume: START_VOLUME, mute: false } });
  await sleep(REST_MS);

  const steps: Promise<void>[] = [];
  // A step may be refused, such as at the volume limit.
  const allowRefusal = (error: unknown) => (error instanceof CoreError ? undefined : Promise.reject(error));
  const key = setInterval(() => {
    steps.push(client.callService("media_player", "volume_up", { entity_id: players.main }).catch(allowRefusal));
  }, STEP_EVERY_MS);
  try {
    // The extra is random, so that the mute meets the frame in flight at any point.
    await sleep(HELD_MS + Math.random() * ROUND_TRIP_MS);
    if (simulator.state.main.volume === START_VOLUME) throw new Error(`A held key did not turn ${players.main} up.`);
    return await byAction(mainMute)(contender);
  } finally {
    clearInterval(key);
    await Promise.all(steps);
    await sleep(REST_MS);
  }
}
