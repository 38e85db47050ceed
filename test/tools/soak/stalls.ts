// Disturbances in which nothing ends, but one part stands still or stops listening. Each has a promise of its own.
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../../src/support/errors.ts";
import { stall } from "../../rig/process.ts";
import type { Disturbance, Scene } from "./disturbances.ts";

const BUSY_CORE_STALL_MS = 20_000;
const IDLE_CORE_STALL_MS = 30_000;
const DAEMON_STALL_MS = 40_000;
/** A lease or a watchdog that Core started as it woke has run out by then. */
const AFTER_CORE_STALL_MS = 16_000;
/** A write that was owed is sent well within this time of the daemon's return. */
const AFTER_DAEMON_STALL_MS = 3_000;
/** By then the burst that a disturbance strikes, and the change on the remote after it, are over. */
const BURST_OVER_MS = 1_000;
const BURSTS_IN_A_STALL = 4;

/** No drawn move touches this switch, so nothing can replace or excuse its action. */
const SWITCH = "switch.avr_zone_2_fixed_volume";
const TURN_ON = { action: "switch.turn_on", target: { entity_id: SWITCH } };
const TURN_OFF = { ...TURN_ON, action: "switch.turn_off" };
const BOTH_ZONES_ON = { main: { power: true }, zone2: { power: true } };
const SUCCESS = "success";

const outcomeOf = (action: Promise<unknown>) => action.then(() => SUCCESS, messageOf);

export const STALLS: Disturbance[] = [
  { name: "a stall of a busy Core", cause: (scene) => stallCore(scene, BUSY_CORE_STALL_MS) },
  {
    // A Core that is stopped while idle wakes to its timers before it reads its sockets, which is the harder case.
    name: "a stall of an idle Core",
    cause: (scene) => stallCore(scene, IDLE_CORE_STALL_MS, BURST_OVER_MS),
  },
  { name: "a stall of the daemon", cause: stallDaemon },
  { name: "a restart of the Supervisor", cause: restartSupervisor },
];

async function stallCore(
  { house: { core, client, simulator }, referee }: Scene,
  ms: number,
  restMs = 0,
): Promise<void> {
  const fallsDue = outcomeOf(client.runScript([{ delay: { seconds: 5 } }, TURN_ON]));
  await client.send({ type: "ping" });
  await sleep(restMs);
  await referee.withoutFlaps(async () => {
    await stall(core, async () => {
      referee.standsStillFor(ms);
      await Promise.all([sleep(ms), sleep(BURST_OVER_MS).then(() => simulator.remote(BOTH_ZONES_ON))]);
    });
    const told = await fallsDue;
    if (told !== SUCCESS || !simulator.state.zone2.fixedVolume) {
      referee.fail(`lost action: turn_on of ${SWITCH} fell due in a stall of Core, and was not carried out (${told})`);
    }
    await client.runScript([TURN_OFF]);
    await sleep(AFTER_CORE_STALL_MS);
  });
}

/** All actions are called in the first seconds, so each is too old when the daemon wakes. */
async function stallDaemon({ house: { daemon, simulator }, referee, traffic }: Scene): Promise<void> {
  const wokeAt = await stall(daemon, async () => {
    referee.standsStillFor(DAEMON_STALL_MS);
    const over = sleep(DAEMON_STALL_MS);
    for (let burst = 0; burst < BURSTS_IN_A_STALL; burst++) await traffic.burst();
    await sleep(BURST_OVER_MS);
    // A receiver in standby would refuse a late command, and so hide it.
    simulator.remote(BOTH_ZONES_ON);
    await over;
    return Date.now();
  });
  await referee.untilRight("a stall of the daemon");
  await sleep(AFTER_DAEMON_STALL_MS);
  for (const subject of referee.changedSince(wokeAt)) {
    referee.fail(`late command: the receiver changed ${subject} after a stall of the daemon`);
  }
}

async function restartSupervisor({ house, referee, traffic }: Scene): Promise<void> {
  const { client, simulator, supervisor, hasIntegration } = house;
  const restart = supervisor.restart();
  for (let burst = 0; burst < BURSTS_IN_A_STALL; burst++) await traffic.burst();
  await sleep(BURST_OVER_MS);
  simulator.remote(BOTH_ZONES_ON);
  const told = await outcomeOf(client.runScript([TURN_ON]));
  const isOn = simulator.state.zone2.fixedVolume;
  // A native action ends with the connection, before its result can get through.
  const isTrue = hasIntegration ? told.includes("may have been made") : told === SUCCESS && isOn;
  if (!isTrue) referee.fail(`wrong result: ${SWITCH} is ${isOn ? "on" : "off"}, and turn_on ended with: ${told}`);
  await restart;
  await referee.untilRight("a restart of the Supervisor");
  await client.runScript([TURN_OFF]);
}
