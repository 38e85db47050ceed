import { Command, read, write } from "../../protocol/commands.ts";
import { DIRECT_MODE_KEYS, press } from "../../protocol/keys.ts";
import { isMultichannel } from "../../protocol/signal.ts";
import {
  BALANCE_RANGE,
  LIP_SYNC_RANGE,
  OLDER_ROOM_EQ,
  SUBWOOFER_TRIM_RANGE,
  soundModes,
  TONE_RANGE,
} from "../../protocol/sound.ts";
import { listed, ON_OFF, type Range, stepped } from "../../protocol/values.ts";
import { type Control, type Known, type Reading, type Setup, type Value, whileOn } from "./control.ts";
import { byKeys, byteReading, directly, withDistinctLabels } from "./rows.ts";

type Mechanics = Omit<Control, "key" | "name" | "icon">;

export function soundControls(setup: Setup): Control[] {
  const { family } = setup;
  const isOlder = family === "860" || family === "450";
  const rows: [key: string, name: string, icon: string, mechanics: Mechanics | undefined | false][] = [
    ["mode", "Sound mode", "mdi:surround-sound", soundMode(setup)],
    ["direct", "Direct mode", "mdi:ray-start-arrow", directMode(setup)],
    ["room_eq", "Room EQ", "mdi:equalizer", family === "hda" ? roomEqSlots(setup) : isOlder && singleRoomEq()],
    ["bass", "Bass", "mdi:music-clef-bass", number(Command.bass, TONE_RANGE, "dB")],
    ["treble", "Treble", "mdi:music-clef-treble", number(Command.treble, TONE_RANGE, "dB")],
    ["balance", "Balance", "mdi:pan-horizontal", number(Command.balance, BALANCE_RANGE)],
    ["subwoofer_trim", "Subwoofer trim", "mdi:speaker", number(Command.subwooferTrim, SUBWOOFER_TRIM_RANGE, "dB")],
    ["lip_sync", "Lip sync", "mdi:timer-sync-outline", number(Command.lipSync, LIP_SYNC_RANGE, "ms")],
    // Before HDA the same command switches Dolby Volume.
    [
      "dolby_audio",
      "Dolby Audio",
      "mdi:dolby",
      family && choice(Command.dolbyAudio, isOlder ? ["Off", "On"] : DOLBY_MODES),
    ],
    [
      "compression",
      "Compression",
      "mdi:arrow-collapse-vertical",
      choice(Command.compression, ["Off", "Medium", "High"]),
    ],
  ];
  // The receiver keeps these for each input.
  return rows.flatMap(([key, name, icon, mechanics]) =>
    mechanics ? [{ key: `sound.${key}`, name, icon, follows: "main.source", ...mechanics }] : [],
  );
}

const DOLBY_MODES = ["Off", "Movie", "Music", "Night"];

const codeFor = (label: string) => label.toLowerCase().replace(/[^a-z0-9]+/g, "_");

function number(command: number, range: Range, unit?: string): Mechanics {
  return { shape: { kind: "number", ...range, unit }, ...directly("main", command, stepped(range)) };
}

/** `labels` are in the order of their bytes, from 0. */
function choice(command: number, labels: string[]): Mechanics {
  const choices = labels.map((label) => ({ value: codeFor(label), label }));
  const codec = listed(choices.map(({ value }, byte) => [value, byte]));
  return { shape: { kind: "choice", choices }, ...directly("main", command, codec) };
}

function directMode({ family }: Setup): Mechanics {
  return {
    zone: "main",
    shape: { kind: "switch" },
    readings: [byteReading("main", Command.directMode, ON_OFF)],
    write: byKeys("main", DIRECT_MODE_KEYS, family),
  };
}

function soundMode({ family, model }: Setup): Mechanics {
  const modes = soundModes(family, model).map((mode) => ({ ...mode, value: codeFor(mode.name) }));
  const keyOf = (value: Value) => modes.find((mode) => mode.value === value)?.key;
  const playsMultichannel = (known: Known) => isMultichannel(known.data(read("main", Command.incomingAudio)) ?? []);

  const reading = (command: number, table: "twoChannel" | "multichannel"): Reading => ({
    ...byteReading("main", command, listed(modes.map((mode) => [mode.value, mode[table] ?? -1]))),
    when: (known) => whileOn("main")(known) && playsMultichannel(known) === (table === "multichannel"),
    unpushed: true,
  });
  return {
    zone: "main",
    shape: { kind: "choice", choices: modes.map(({ value, name }) => ({ value, label: name })) },
    readings: [reading(Command.twoChannelMode, "twoChannel"), reading(Command.multichannelMode, "multichannel")],
    write(value) {
      const key = keyOf(value);
      return key === undefined ? undefined : press("main", key);
    },
    dependsOnSignal: true,
    // Virtual:X and Virtual Height share a key, and the receiver picks the one that suits the signal.
    confirmedBy: (asked, reported) => keyOf(asked) === keyOf(reported),
  };
}

/** The last code means "not calculated", which is off too. */
function roomEq(labels: (string | undefined)[], byteFor: (slot: number) => number): Mechanics {
  const values = ["off", ...labels.map((_, index) => `eq${index + 1}`)];
  const choices = values.map((value, slot) => {
    const label = slot === 0 ? "Off" : labels[slot - 1];
    return { value, label: label || `EQ ${slot}`, hidden: label === undefined };
  });
  const query = read("main", Command.roomEq);
  return {
    zone: "main",
    shape: { kind: "choice", choices: withDistinctLabels(choices) },
    readings: [{ query, decode: ([byte = -1]) => [...values, "off"][byte], when: whileOn("main") }],
    write: (value) => write("main", Command.roomEq, byteFor(values.indexOf(String(value)))),
  };
}

/** Once the receiver has named its slots, only the filled ones are offered. */
function roomEqSlots({ roomEqNames }: Setup): Mechanics {
  const named = roomEqNames.some((name) => name !== "");
  return roomEq(
    [0, 1, 2].map((slot) => (named ? roomEqNames[slot] : "")),
    (slot) => slot,
  );
}

function singleRoomEq(): Mechanics {
  return roomEq(["On"], (slot) => (slot === 0 ? OLDER_ROOM_EQ.off : OLDER_ROOM_EQ.on));
}
