import { Command, NowPlaying, READ, read, type Zone } from "../../protocol/commands.ts";
import { decodeFileName, decodeFrequency, decodePlayback } from "../../protocol/signal.ts";
import { TUNER_PRESET_RANGE } from "../../protocol/sound.ts";
import { FOLLOW } from "../../protocol/sources.ts";
import { decodeText, stepped } from "../../protocol/values.ts";
import { type Control, type Known, powerKey, type Reading, type Setup, ZONES } from "./control.ts";
import { withByte } from "./rows.ts";

type Values = Pick<Known, "value">;

const TUNER = ["FM", "DAB"];
const PLAYER = ["NET", "USB"];

/** What the network input or the tuner is playing: in the main zone if it has one of them, and else in Zone 2. */
export function playingControls({ family }: Setup): Control[] {
  const hda = family === "hda";
  const fromNetwork = (what: number) => (hda ? playing(PLAYER, Command.nowPlaying, decodeText, what) : []);
  const fileName = family && !hda ? playing(PLAYER, Command.networkPlayback, decodeFileName) : [];
  const radioText = [...playing(["FM"], Command.fmText, decodeText), ...playing(["DAB"], Command.dabText, decodeText)];
  const station = [
    ...playing(["FM"], Command.fmFrequency, decodeFrequency),
    ...playing(["DAB"], Command.dabStation, decodeText),
  ];
  const playback = family ? playing(PLAYER, Command.networkPlayback, (data) => decodePlayback(data, family)) : [];

  const sensors: Control[] = [
    {
      ...text("title", "Now playing", "mdi:music", [...fromNetwork(NowPlaying.title), ...fileName, ...radioText]),
      follows: "tuner.preset",
    },
    { ...text("artist", "Artist", "mdi:account-music", fromNetwork(NowPlaying.artist)), follows: "playing.title" },
    { ...text("album", "Album", "mdi:album", fromNetwork(NowPlaying.album)), follows: "playing.title" },
    { ...text("station", "Station", "mdi:radio-tower", station), follows: "tuner.preset" },
    { ...text("state", "Playback", "mdi:play-pause", playback), shape: { kind: "text" } },
  ];
  return [tunerPreset(), ...sensors.filter(({ readings }) => readings.length > 0)];
}

function text(key: string, name: string, icon: string, readings: Reading[]): Control {
  return { key: `playing.${key}`, name, icon, zone: "main", shape: { kind: "text", long: true }, readings };
}

/** Whether what is playing is heard in this zone too. */
export function playsIn(zone: Zone, known: Values): boolean {
  const listener = listenerTo([...TUNER, ...PLAYER], known);
  const source = known.value(`${zone}.source`);
  const heard = source === FOLLOW ? known.value("main.source") : source;
  return listener !== undefined && known.value(powerKey(zone)) === true && heard === known.value(`${listener}.source`);
}

/** The first zone that is on and has one of these sources. */
function listenerTo(sources: string[], known: Values): Zone | undefined {
  return ZONES.find(
    (zone) => known.value(powerKey(zone)) === true && sources.includes(String(known.value(`${zone}.source`))),
  );
}

function playing(sources: string[], command: number, decode: Reading["decode"], what = READ): Reading[] {
  return ZONES.map((zone) => ({
    query: read(zone, command, what),
    decode,
    when: (known) => listenerTo([...TUNER, ...PLAYER], known) === zone && listenerTo(sources, known) === zone,
    unpushed: true,
  }));
}

function tunerPreset(): Control {
  const codec = stepped(TUNER_PRESET_RANGE);
  const query = (zone: Zone) => read(zone, Command.tunerPreset);
  return {
    key: "tuner.preset",
    name: "Tuner preset",
    icon: "mdi:radio",
    zone: "main",
    shape: { kind: "number", ...TUNER_PRESET_RANGE },
    readings: ZONES.map((zone) => ({
      query: query(zone),
      decode: ([byte]) => codec.decode(byte),
      when: (known) => listenerTo(TUNER, known) === zone,
    })),
    write: (value, known) => withByte(query(listenerTo(TUNER, known) ?? "main"), codec.encode(value)),
    needs: "no zone is on with FM or DAB as its source.",
  };
}
