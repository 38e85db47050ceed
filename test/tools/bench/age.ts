// How long an old title or audio format still shows, on a receiver that announces its volume but neither of these.
import type { Core } from "../../rig/core/core.ts";
import { Command } from "../../simulator/frames.ts";
import type { Simulator } from "../../simulator/index.ts";
import { type BuiltIn, withBuiltIn } from "./built-in.ts";
import type { Receiver } from "./contender.ts";
import { LoneDaemon } from "./lone-daemon.ts";
import { daemonTimesRow, type Row } from "./results.ts";
import { repeat } from "./samples.ts";
import { formatOnlyTry, timeUntilEntityShows } from "./stopwatch.ts";

const SAMPLES = 20;
/** Both are read at least this often. */
const FRESH_MS = 5_000;

/** The simulator never announces a title. */
const MUSIC: Receiver = { state: { main: { source: "NET" } } };
const FILM: Receiver = { faults: { unpushedCommands: [Command.audioFormat] } };

const ATMOS = { code: 0x16, ours: "Dolby Atmos", builtIn: "dolby_atmos" };
const DTS_X = { code: 0x17, ours: "DTS:X", builtIn: "dts_x" };

export async function measureAges(core: Core): Promise<Row[]> {
  const [titles, formats, builtInTitleMs, builtInFormatMs] = await Promise.all([
    LoneDaemon.with(MUSIC, (daemon) => sample(() => titleInDaemon(daemon))),
    LoneDaemon.with(FILM, (daemon) => sample(() => formatInDaemon(daemon))),
    withBuiltIn(core, MUSIC, titleInBuiltIn),
    withBuiltIn(core, FILM, formatInBuiltIn),
  ]);
  return [
    // The read takes a round trip too, and a title waits for its artist and its album.
    { ...daemonTimesRow("Age of the title", titles, FRESH_MS + 500), builtIn: formatOnlyTry(builtInTitleMs) },
    { ...daemonTimesRow("Age of the audio format", formats, FRESH_MS + 200), builtIn: formatOnlyTry(builtInFormatMs) },
  ];
}

/** It changes nothing more once a change has not shown, since the next could go back to what is shown already. */
async function sample(change: () => Promise<number>): Promise<number[]> {
  let lastMs = 0;
  return repeat(SAMPLES, FRESH_MS, async () => {
    if (Number.isFinite(lastMs)) lastMs = await change();
    return lastMs;
  });
}

function nextTrack({ state }: Simulator) {
  const track = state.network.track + 1;
  return { track, title: `Title ${track}`, artist: `Artist ${track}`, album: `Album ${track}` };
}

function nextFormat({ state }: Simulator) {
  return state.signal.audioFormat === ATMOS.code ? DTS_X : ATMOS;
}

function titleInDaemon(daemon: LoneDaemon): Promise<number> {
  const network = nextTrack(daemon.simulator);
  return daemon.timeUntilKnown("playing.title", network.title, () => daemon.simulator.remote({ network }));
}

function formatInDaemon(daemon: LoneDaemon): Promise<number> {
  const { code, ours } = nextFormat(daemon.simulator);
  const change = () => daemon.simulator.remote({ signal: { audioFormat: code } });
  return daemon.timeUntilKnown("signal.audio_format", ours, change);
}

function titleInBuiltIn({ client, simulator, players }: BuiltIn): Promise<number> {
  const network = nextTrack(simulator);
  const change = () => simulator.remote({ network });
  return timeUntilEntityShows(client, players.main, ({ a }) => String(a?.media_title).includes(network.title), change);
}

function formatInBuiltIn({ client, simulator, audioFormatSensor }: BuiltIn): Promise<number> {
  const { code, builtIn } = nextFormat(simulator);
  const change = () => simulator.remote({ signal: { audioFormat: code } });
  return timeUntilEntityShows(client, audioFormatSensor, ({ s }) => s === builtIn, change);
}
