import { isAmplifier } from "../../protocol/amplifiers.ts";
import { Command, NowPlaying, READ, read, type Zone, zoneOf } from "../../protocol/commands.ts";
import { forFamily } from "../../protocol/families.ts";
import { press, TRANSPORT_KEYS } from "../../protocol/keys.ts";
import {
  decodeBluetoothState,
  decodeBluetoothTitle,
  decodeCodec,
  decodeFileName,
  decodeFrequency,
  decodePlayback,
} from "../../protocol/signal.ts";
import { TUNER_PRESET_RANGE } from "../../protocol/sound.ts";
import { FOLLOW } from "../../protocol/sources.ts";
import { decodeDabName, decodeDabText, decodeFmText, decodeText } from "../../protocol/text.ts";
import { codeFor, stepped } from "../../protocol/values.ts";
import { type Control, type Known, powerKey, type Reading, type Setup, type Value, ZONES } from "./control.ts";
import { FRESH } from "./freshness.ts";
import { withByte, withDistinctLabels } from "./rows.ts";

type Values = Pick<Known, "value">;

export const TUNER = ["FM", "DAB"];
export const NETWORK = ["NET", "USB"];
export const TRANSPORT = "playing.transport";

/** What the network input or the tuner is playing: in the main zone if it has one of them, and else in Zone 2. */
export function playingControls(setup: Setup): Control[] {
  const { family } = setup;
  const isNewer = family === "hda" || isAmplifier(family);
  const fromNetwork = (what: number) => (isNewer ? playing(NETWORK, Command.nowPlaying, decodeText, what) : []);
  // A new title has these read at once (see model/track.ts), so they need little polling of their own.
  const alongWithTitle = (what: number) => fromNetwork(what).map((reading) => ({ ...reading, fresh: FRESH.setting }));
  const [artist, album] = [alongWithTitle(NowPlaying.artist), alongWithTitle(NowPlaying.album)];
  const codec = fromNetwork(NowPlaying.codec).map(
    (reading): Reading => ({ ...reading, decode: (data) => decodeCodec(data, family), fresh: FRESH.withTitleOnly }),
  );
  const fileName = family && !isNewer ? playing(NETWORK, Command.networkPlayback, decodeFileName) : [];
  const radioText = [
    ...playing(["FM"], Command.fmText, decodeFmText),
    ...playing(["DAB"], Command.dabText, decodeDabText),
  ];
  const station = [
    ...playing(["FM"], Command.fmFrequency, decodeFrequency),
    ...playing(["DAB"], Command.dabStation, decodeDabName),
  ];
  const playback = family ? playing(NETWORK, Command.networkPlayback, (data) => decodePlayback(data, family)) : [];

  const sensors: Control[] = [
    {
      ...text("title", "Now playing", "mdi:music", [...fromNetwork(NowPlaying.title), ...fileName, ...radioText]),
      follows: "tuner.preset",
    },
    text("artist", "Artist", "mdi:account-music", artist),
    text("album", "Album", "mdi:album", album),
    { ...text("station", "Station", "mdi:radio-tower", station), follows: "tuner.preset" },
    { ...text("state", "Playback", "mdi:play-pause", playback), shape: { kind: "text" } },
    { ...text("codec", "Stream codec", "mdi:file-music", codec), shape: { kind: "text" } },
    text("bluetooth_title", "Bluetooth title", "mdi:bluetooth-audio", bluetooth(decodeBluetoothTitle)),
    {
      ...text("bluetooth_state", "Bluetooth playback", "mdi:bluetooth", bluetooth(decodeBluetoothState)),
      shape: { kind: "text" },
    },
  ];
  return [
    tunerPreset(),
    ...sensors.filter(({ readings }) => readings.length > 0),
    // A track is shown only when all its fields have been read, so the stream needs each of them.
    ...streamOf({ title: [...fromNetwork(NowPlaying.title), ...fileName], artist, album, codec, state: playback }),
    ...transport(setup),
    ...namedPresets(setup),
  ];
}

/**
 * The network input alone, for its own player. These are the readings of the rows above, and add requests only while
 * the main zone has the tuner and Zone 2 streams.
 */
function streamOf(fields: Record<string, Reading[]>): Control[] {
  const rows = Object.entries(fields).map(([field, readings]) => ({
    ...text(field, field === "state" ? "Stream" : `Stream ${field}`, "mdi:cast-audio", []),
    key: `stream.${field}`,
    hasNoEntity: true,
    readings: readings.map((reading) => ({
      ...reading,
      when: (known: Known) => listenerTo(NETWORK, known) === zoneOf(reading.query),
      fresh: reading.fresh === FRESH.playing ? FRESH.streamBesideTuner : reading.fresh,
    })),
  }));
  return rows.filter(({ readings }) => readings.length > 0);
}

function text(key: string, name: string, icon: string, readings: Reading[]): Control {
  return { key: `playing.${key}`, name, icon, zone: "main", shape: { kind: "text", long: true }, readings };
}

/** Whether what is playing is heard in this zone too. */
export function playsIn(zone: Zone, known: Values): boolean {
  const listener = listenerTo([...TUNER, ...NETWORK], known);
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
    when: (known) => listenerTo([...TUNER, ...NETWORK], known) === zone && listenerTo(sources, known) === zone,
    fresh: FRESH.playing,
  }));
}

function bluetooth(decode: Reading["decode"]): Reading[] {
  return ZONES.map((zone) => ({
    query: read(zone, Command.bluetooth),
    decode,
    when: (known) => listenerTo(["BT"], known) === zone,
    fresh: (known) => (listenerTo([...TUNER, ...NETWORK], known) ? FRESH.bluetoothBesideMusic : FRESH.playing),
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

/** The same presets under their stations' names, once those have been read. */
function namedPresets({ presets }: Setup): Control[] {
  const { readings, write, ...preset } = tunerPreset();
  const choices = withDistinctLabels(
    presets.map(({ number, name, band }) => ({ value: String(number), label: name, band })),
  );
  const row: Control = {
    ...preset,
    key: "tuner.preset_name",
    name: "Preset",
    shape: { kind: "choice", choices },
    hasNoEntity: true,
    standsFor: preset.key,
    readings: readings.map((reading) => ({
      ...reading,
      decode: ([byte]) => choices.find(({ value }) => value === String(byte))?.value,
    })),
    write: (value, known) => write?.(Number(value), known),
  };
  return presets.length > 0 ? [row] : [];
}

/** What each playback status confirms. A model that is stopped may go back to browsing. */
const TRANSPORT_STATES: Record<string, string> = {
  Playing: "playing",
  Paused: "paused",
  Stopped: "stopped",
  Browsing: "stopped",
};

/** Zone 2's remote has no such keys. */
function transport({ family }: Setup): Control[] {
  const keys = new Map(Object.entries(TRANSPORT_KEYS).map(([name, table]) => [name, forFamily(family, table)]));
  const request = (name: Value) => {
    const key = keys.get(String(name));
    return key === undefined ? undefined : press("main", key);
  };
  const [next, previous] = [request("next"), request("previous")];
  if (!family || !next || !previous) return [];
  const choices = ["Playing", "Paused", "Stopped"].map((label) => ({
    value: codeFor(label),
    label,
    hidden: !request(codeFor(label)),
  }));
  const decode: Reading["decode"] = (data) => TRANSPORT_STATES[decodePlayback(data, family) ?? ""];
  return [
    {
      key: TRANSPORT,
      name: "Playback",
      icon: "mdi:play-pause",
      zone: "main",
      shape: { kind: "choice", choices },
      hasNoEntity: true,
      readings: playing(NETWORK, Command.networkPlayback, decode).slice(0, 1),
      write: request,
      skipKeys: { next, previous },
      needs: "the main zone is not on with the network input.",
    },
  ];
}
