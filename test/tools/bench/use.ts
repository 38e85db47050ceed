// What ten thousand commands from Home Assistant do to the daemon's memory.
import { setTimeout as sleep } from "node:timers/promises";
import type { Daemon } from "../../rig/daemon.ts";
import { waitFor, withDeadline } from "../../rig/wait.ts";
import type { SimulatorState } from "../../simulator/index.ts";
import { Bridge } from "./bridge.ts";
import { startCoreWithEntities } from "./crowd.ts";
import { formatNumber, type Row } from "./results.ts";
import { PATIENCE_MS } from "./stopwatch.ts";
import { memoryTarget, peakMiB } from "./usage.ts";

const [EARLY, LATE] = [100, 10_000];
/** For the reads that follow the last command. */
const REST_MS = 1_000;
/** Readings differ by up to so much without a leak, as V8 and the allocator keep or free what they please. */
const NOISE_KIB = { residentKiB: 2_048, heapKiB: 256 };
const PROBE = new URL("../soak/probe.js", import.meta.url);

/** An action, and how to tell that the receiver has carried it out. */
interface Move {
  action: [domain: string, service: string, data: Record<string, unknown>];
  isDone(): boolean;
}

const ZONES = { main: "avr_main_zone", zone2: "avr_zone_2" };
type Zone = keyof typeof ZONES;

const turnVolume =
  (zone: Zone) =>
  (state: SimulatorState): Move => {
    const value = 20 + ((state[zone].volume + 1) % 20);
    return {
      action: ["number", "set_value", { entity_id: `number.${ZONES[zone]}_volume`, value }],
      isDone: () => state[zone].volume === value,
    };
  };

const toggleMute =
  (zone: Zone) =>
  (state: SimulatorState): Move => {
    const mute = !state[zone].mute;
    return {
      action: ["switch", mute ? "turn_on" : "turn_off", { entity_id: `switch.${ZONES[zone]}_mute` }],
      isDone: () => state[zone].mute === mute,
    };
  };

/** Each is worked by a caller of its own, all at the same time. */
const CONTROLS = [turnVolume("main"), turnVolume("zone2"), toggleMute("main")];

type Holdings = Record<"heapKiB" | "residentKiB", number>;

export async function measureUse(): Promise<Row[]> {
  const [helpers, integration] = await Promise.all([use({ hasIntegration: false }), use({ hasIntegration: true })]);
  const growthRow = (what: string, held: keyof Holdings): Row => {
    const inMiB = (holdings: Holdings) => formatNumber(holdings[held] / 1024, 1);
    const format = ({ early, late }: typeof helpers) => `${inMiB(early)} to ${inMiB(late)} MiB`;
    const growth = Math.max(...[helpers, integration].map(({ early, late }) => late[held] - early[held]));
    return {
      measure: `From the 100th to the 10,000th command: ${what}`,
      helpers: format(helpers),
      integration: format(integration),
      target: { text: `grows ≤ ${NOISE_KIB[held] / 1024} MiB`, met: growth <= NOISE_KIB[held] },
    };
  };
  return [
    {
      measure: "Memory in use: the most during 10,000 commands",
      helpers: `${formatNumber(helpers.peakMiB, 1)} MiB`,
      integration: `${formatNumber(integration.peakMiB, 1)} MiB`,
      builtIn: "part of Core",
      target: memoryTarget(helpers.peakMiB, integration.peakMiB),
    },
    growthRow("memory", "residentKiB"),
    growthRow("live heap", "heapKiB"),
  ];
}

async function use(kind: { hasIntegration: boolean }) {
  const core = await startCoreWithEntities(500);
  const bridge = await Bridge.beside(core, kind);
  bridge.simulator.latencyMs = 0;
  bridge.simulator.remote({ zone2: { power: true } });
  await bridge.meet({}, { NODE_OPTIONS: `--import=${PROBE}` });
  await command(bridge, EARLY);
  const early = await holdings(bridge.daemon);
  await command(bridge, LATE - EARLY);
  const late = await holdings(bridge.daemon);
  const result = { early, late, peakMiB: peakMiB(bridge.daemon.pid) };
  await bridge.stop();
  bridge.client.close();
  await core.dispose();
  return result;
}

/** As the probe reports them, after a full collection. */
async function holdings(daemon: Daemon): Promise<Holdings> {
  await sleep(REST_MS);
  const reports = () => daemon.output().match(/(?<=^probe ).*/gm) ?? [];
  const before = reports().length;
  process.kill(daemon.pid, "SIGUSR2");
  return JSON.parse(await waitFor(() => reports()[before], { what: "the probe's report" }));
}

/** A control gets its next command when the receiver has carried out the last, so that none is dropped or replaced. */
async function command({ client, simulator }: Bridge, count: number): Promise<void> {
  let left = count;
  const work = async (nextMove: (state: SimulatorState) => Move) => {
    while (left-- > 0) {
      const { action, isDone } = nextMove(simulator.state);
      const done = Promise.withResolvers<void>();
      const stopWatching = simulator.onChange(() => isDone() && done.resolve());
      const carriedOut = Promise.all([client.callService(...action), done.promise]);
      await withDeadline(carriedOut, {
        timeoutMs: PATIENCE_MS,
        what: `the receiver to carry out ${JSON.stringify(action)}`,
      });
      stopWatching();
    }
  };
  await Promise.all(CONTROLS.map(work));
}
