import {
  AMPLIFIER_ROOM_EQ_SLOTS,
  AMPLIFIERS,
  type AmplifierFamily,
  ANALOGUE_INPUTS,
  isAmplifier,
} from "../../protocol/amplifiers.ts";
import { Command, read, write } from "../../protocol/commands.ts";
import { lacksAuroAndImax } from "../../protocol/families.ts";
import { DIRECT_MODE_KEYS, press } from "../../protocol/keys.ts";
import { SETTINGS } from "../../protocol/settings.ts";
import { isMultichannel } from "../../protocol/signal.ts";
import { IMAX_WRITES, OLDER_ROOM_EQ, soundModeNames, soundModes } from "../../protocol/sound.ts";
import { codeFor, listed, ON_OFF } from "../../protocol/values.ts";
import { type Control, type Known, type Reading, type Setup, type Value, whileOn } from "./control.ts";
import { byKeys, byteReading, choice, group, type Mechanics, setting, withByte, withDistinctLabels } from "./rows.ts";
import { FOLLOWS_AUDIO } from "./signal.ts";

export function soundControls(setup: Setup): Control[] {
  const { family } = setup;
  const isOlder = family === "860" || family === "450";
  const rows = group("sound", [
    ["mode", "Sound mode", "mdi:surround-sound", soundMode(setup)],
    [
      "direct",
      "Direct mode",
      "mdi:ray-start-arrow",
      isAmplifier(family) ? amplifierDirectMode(family) : directMode(setup),
    ],
    ["room_eq", "Room EQ", "mdi:equalizer", isOlder ? singleRoomEq() : family && roomEqSlots(setup)],
    ["bass", "Bass", "mdi:music-clef-bass", setting(family, SETTINGS.bass, "dB")],
    ["treble", "Treble", "mdi:music-clef-treble", setting(family, SETTINGS.treble, "dB")],
    ["balance", "Balance", "mdi:pan-horizontal", balance(setup)],
    ["subwoofer_trim", "Subwoofer trim", "mdi:speaker", setting(family, SETTINGS.subwooferTrim, "dB")],
    ["lip_sync", "Lip sync", "mdi:timer-sync-outline", setting(family, SETTINGS.lipSync, "ms")],
    ["dolby_audio", "Dolby Audio", "mdi:dolby", setting(family, SETTINGS.dolbyAudio)],
    ["compression", "Compression", "mdi:arrow-collapse-vertical", setting(family, SETTINGS.compression)],
    ["imax", "IMAX Enhanced", "mdi:theater", !lacksAuroAndImax(setup.model) && imaxEnhanced()],
    [
      "stereo_subwoofer_trim",
      "Stereo subwoofer trim",
      "mdi:speaker",
      setting(family, SETTINGS.stereoSubwooferTrim, "dB"),
    ],
    ["dac_filter", "DAC filter", "mdi:sine-wave", setting(family, SETTINGS.dacFilter)],
  ]);
  // The receiver keeps these for each input.
  return rows.map((row) => ({ ...row, follows: "main.source" }));
}

function balance({ family }: Setup): Mechanics | undefined {
  const mechanics = setting(family, SETTINGS.balance);
  const caveat = family === "SA750" ? "The maker lists no way to set the balance over IP on this model." : undefined;
  return mechanics && { ...mechanics, caveat };
}

function imaxEnhanced(): Mechanics {
  const write: Control["write"] = (value) => withByte(read("main", Command.imaxEnhanced), IMAX_WRITES[String(value)]);
  return { ...choice(Command.imaxEnhanced, ["Off", "On", "Auto"]), write };
}

/** Two bytes: the input, and whether that has it on. */
function amplifierDirectMode(family: AmplifierFamily): Mechanics {
  const query = read("main", Command.directMode);
  const { sources = {} } = AMPLIFIERS[family];
  const sourceIn = (known: Known) => String(known.value("main.source"));
  return {
    zone: "main",
    shape: { kind: "switch" },
    // The reply names its input, and counts only while that input is selected.
    readings: ANALOGUE_INPUTS.map((name) => ({
      query,
      decode: ([input, byte]) => (input === sources[name] ? ON_OFF.decode(byte) : undefined),
      when: (known) => sourceIn(known) === name,
    })),
    write(value, known) {
      const input = sources[sourceIn(known)];
      return input === undefined ? undefined : { ...query, data: [input, Number(value)] };
    },
    needs: "the amplifier is not on with an analogue input.",
  };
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

  const named = {
    twoChannel: soundModeNames(family, "twoChannel"),
    multichannel: soundModeNames(family, "multichannel"),
  };
  // A mode that the model is not known to have is shown when it is reported. Its key may do something else, so it has none.
  const labels = new Set([
    ...modes.map(({ name }) => name),
    ...Object.values(named)
      .flat()
      .map(([name]) => name),
  ]);
  const choices = [...labels].map((label) => ({
    value: codeFor(label),
    label,
    ...(keyOf(codeFor(label)) === undefined && { hidden: true }),
  }));

  const reading = (command: number, table: keyof typeof named): Reading => ({
    ...byteReading("main", command, listed(named[table].map(([name, byte]) => [codeFor(name), byte]))),
    when: (known) => whileOn("main")(known) && playsMultichannel(known) === (table === "multichannel"),
    suits: (value) => named[table].some(([name]) => codeFor(name) === value),
    ...FOLLOWS_AUDIO,
  });
  return {
    zone: "main",
    shape: { kind: "choice", choices },
    readings: [reading(Command.twoChannelMode, "twoChannel"), reading(Command.multichannelMode, "multichannel")],
    write(value) {
      const key = keyOf(value);
      return key === undefined ? undefined : press("main", key);
    },
    dependsOnSignal: true,
    // Virtual:X and Virtual Height share a key, and the receiver picks the one that suits the signal.
    confirmedBy: (asked, reported) => keyOf(asked) !== undefined && keyOf(asked) === keyOf(reported),
  };
}

/** "Not calculated" is off too. */
function roomEq(labels: (string | undefined)[], notCalculated: number, byteFor: (slot: number) => number): Mechanics {
  const values = ["off", ...labels.map((_, index) => `eq${index + 1}`)];
  const choices = values.map((value, slot) => {
    const label = slot === 0 ? "Off" : labels[slot - 1];
    return { value, label: label || `EQ ${slot}`, hidden: label === undefined };
  });
  const query = read("main", Command.roomEq);
  return {
    zone: "main",
    shape: { kind: "choice", choices: withDistinctLabels(choices) },
    readings: [
      { query, decode: ([byte = -1]) => (byte === notCalculated ? "off" : values[byte]), when: whileOn("main") },
    ],
    write: (value) => write("main", Command.roomEq, byteFor(values.indexOf(String(value)))),
  };
}

/** Once the receiver has named its slots, only the filled ones are offered. */
function roomEqSlots({ family, roomEqNames }: Setup): Mechanics {
  const [slots, notCalculated] = isAmplifier(family) ? [AMPLIFIER_ROOM_EQ_SLOTS, 0x0a] : [3, 0x04];
  const named = roomEqNames.some((name) => name !== "");
  const labels = Array.from({ length: slots }, (_, slot) => (named ? roomEqNames[slot] : ""));
  return roomEq(labels, notCalculated, (slot) => slot);
}

function singleRoomEq(): Mechanics {
  return roomEq(["On"], 0x02, (slot) => (slot === 0 ? OLDER_ROOM_EQ.off : OLDER_ROOM_EQ.on));
}
