import { describe, test } from "vitest";
import {
  AMX,
  BLOCK_IS_OFF,
  type Conversation,
  converse,
  hex,
  POWER_IS_ON,
  READ_BLOCK,
  READ_POWER,
  VOLUME_UP,
  ZONE_2_IS_ON,
  ZONE_2_ON,
  ZONE_2_ON_ECHO,
} from "./wire.ts";

const STEREO = { signal: { channels: 0x02 } };

const identity = (make: string, model: string) =>
  hex(`AMXB<Device-SDKClass=Receiver><Device-Make=${make}><Device-Model=${model}><Device-Revision=2.0.0>\r`);

// biome-ignore format: a line per exchange
const BAD_REQUESTS: Conversation[] = [
  ["an unknown zone gets 0x82", {}, ["21 03 00 01 F0 0D", "21 03 00 82 00 0D"]],
  ["the block asked of zone 2 gets 0x82", {}, ["21 02 2F 01 F0 0D", "21 02 2F 82 00 0D"]],
  ["an unknown command gets 0x83", {}, ["21 01 7F 01 F0 0D", "21 01 7F 83 00 0D"]],
  ["volume 100 gets 0x84", {}, ["21 01 0D 01 64 0D", "21 01 0D 84 00 0D"]],
  ["a direct write of mute gets 0x84", {}, ["21 01 0E 01 00 0D", "21 01 0E 84 00 0D"]],
  ["part of a block gets 0x86", {}, ["21 01 2F 02 0B 01 0D", "21 01 2F 86 00 0D"]],
  ["a direct write of power times out", {}, ["21 01 00 01 00 0D"], [READ_POWER, POWER_IS_ON]],
  ["Zone 2's tone times out", { state: { zone2: { power: true } } }, ["21 02 35 01 F0 0D"]],
  ["a frame behind junk is not answered", {}, [`00 ${READ_POWER}`], [READ_POWER, POWER_IS_ON]],
  ["a request may come in pieces", {}, ["21 01"], ["00 01 F0 0D", POWER_IS_ON]],
];

// biome-ignore format: a line per exchange
const ZONES: Conversation[] = [
  ["a zone that is off refuses all but power and the block", {},
    ["21 02 0D 01 F0 0D", "21 02 0D 85 00 0D"],
    ["21 02 0D 01 20 0D", "21 02 0D 85 00 0D"],
    ["21 02 08 02 17 04 0D", "21 02 08 85 02 17 04 0D"],
    ["21 02 00 01 F0 0D", "21 02 00 00 01 00 0D"],
    [READ_BLOCK, BLOCK_IS_OFF]],
  ["sound and signal need the main zone on", { state: { main: { power: false } } },
    [VOLUME_UP, "21 01 08 85 02 10 10 0D"],
    ["21 01 36 01 02 0D", "21 01 36 85 00 0D"],
    ["21 01 42 01 F0 0D", "21 01 42 85 00 0D"]],
  ["Zone 2 stops at its maximum volume", { state: { zone2: { power: true, maxVolume: 60 } } },
    ["21 02 0D 01 50 0D", "21 02 0D 00 01 3C 0D"]],
  ["Zone 2 comes on no louder than its switch-on volume", { state: { zone2: { volume: 70 } } },
    [ZONE_2_ON, ZONE_2_ON_ECHO, ZONE_2_IS_ON, "21 02 0D 00 01 32 0D"]],
  ["a fixed volume does not move", { state: { zone2: { power: true, fixedVolume: true } } },
    ["21 02 0D 01 28 0D", "21 02 0D 00 01 1E 0D"]],
  ["the block and 0x1D number sources differently", {},
    ["21 01 2F 06 07 00 1E 53 00 32 0D", "21 01 2F 00 06 07 00 1E 53 00 32 0D", "21 02 1D 00 01 10 0D"]],
  ["the block takes a volume below 20 only as it was read", { state: { zone2: { volume: 10 } } },
    ["21 01 2F 06 0B 00 0B 53 00 32 0D", "21 01 2F 84 00 0D"],
    ["21 01 2F 06 0B 00 0A 50 00 32 0D", "21 01 2F 00 06 0B 00 0A 50 00 32 0D"]],
  ["Zone 2 follows the main zone by a key of system 10", { state: { main: { source: "NET" }, zone2: { power: true, source: "CD" } } },
    ["21 02 08 02 10 14 0D", "21 02 08 00 02 10 14 0D", "21 02 1D 00 01 00 0D"],
    ["21 02 1C 01 F0 0D", "21 02 1C 00 01 02 0D"]],
];

// biome-ignore format: a line per exchange
const SETTINGS: Conversation[] = [
  ["levels have a sign bit, a step and a limit", { state: { sound: { subwooferTrim: -1.5, lipSync: 250 } } },
    ["21 01 3F 01 F0 0D", "21 01 3F 00 01 83 0D"],
    ["21 01 3F 01 F1 0D", "21 01 3F 00 01 82 0D"],
    ["21 01 40 01 F1 0D", "21 01 40 00 01 32 0D"],
    ["21 01 3B 01 87 0D", "21 01 3B 84 00 0D"]],
  ["a film refuses the two-channel mode and its keys", {},
    ["21 01 10 01 F0 0D", "21 01 10 85 00 0D"],
    ["21 01 08 02 10 45 0D", "21 01 08 85 02 10 45 0D"],
    ["21 01 08 02 10 6E 0D", "21 01 08 00 02 10 6E 0D", "21 01 11 00 01 06 0D"]],
  ["the same key sets the two-channel mode for stereo", { state: STEREO },
    ["21 01 08 02 10 6E 0D", "21 01 08 00 02 10 6E 0D", "21 01 10 00 01 04 0D"]],
  ["room EQ has named slots, and an empty one is not taken", { state: { sound: { roomEqNames: ["Sofa"] } } },
    ["21 01 34 01 F0 0D", `21 01 34 00 14 ${hex("Sofa".padEnd(20))} 0D`],
    ["21 01 37 01 02 0D", "21 01 37 00 01 01 0D"],
    ["21 01 37 01 00 0D", "21 01 37 00 01 00 0D"]],
  ["the tuner and the network answer only while selected", {},
    ["21 01 15 01 F0 0D", "21 01 15 85 00 0D"],
    ["21 01 64 01 F0 0D", "21 01 64 85 00 0D"]],
  ["FM has a text and a frequency", { state: { main: { source: "FM" }, tuner: { rdsText: "News" } } },
    ["21 01 12 01 F0 0D", "21 01 12 00 05 00 4E 65 77 73 0D"],
    ["21 01 16 01 F0 0D", "21 01 16 00 02 62 32 0D"]],
  ["an empty preset is not taken", { state: { main: { source: "FM" } } },
    ["21 01 15 01 03 0D", "21 01 15 00 01 03 0D"],
    ["21 01 15 01 20 0D", "21 01 15 00 01 03 0D"]],
  ["what is playing comes in UTF-8", { state: { main: { source: "NET" }, network: { artist: "Fauré" } } },
    ["21 01 64 01 F1 0D", "21 01 64 00 06 46 61 75 72 C3 A9 0D"]],
];

// biome-ignore format: a line per exchange
const MODELS: Conversation[] = [
  ["an SDP-58 is made by JBL", { model: "SDP-58" }, [AMX, identity("JBL SYNTHESIS", "SDP-58")]],
  ["an unlisted name is an HDA receiver", { model: "XR-9" }, [AMX, identity("ARCAM", "XR-9")], [READ_BLOCK, BLOCK_IS_OFF]],
  ["an AVR10 has no Zone 2", { model: "AVR10" },
    [READ_BLOCK, "21 01 2F 83 00 0D"],
    ["21 02 00 01 F0 0D", "21 02 00 82 00 0D"]],
  ["an AVR5 has no Auro", { model: "AVR5" }, ["21 01 08 02 10 67 0D", "21 01 08 85 02 10 67 0D"]],
  ["10 77 mutes a 450", { model: "AVR450" }, ["21 01 08 02 10 77 0D", "21 01 08 00 02 10 77 0D", "21 01 0E 00 01 00 0D"]],
  ["10 77 selects VCR on an 860", { model: "AVR850" }, ["21 01 08 02 10 77 0D", "21 01 08 00 02 10 77 0D", "21 01 1D 00 01 06 0D"]],
  ["10 77 is refused by an HDA", {}, ["21 01 08 02 10 77 0D", "21 01 08 85 02 10 77 0D"]],
  ["an 860 has no block, no HDR byte, and its own room EQ and playback codes", { model: "AVR850", state: { main: { source: "NET" }, network: { title: "A" } } },
    [READ_BLOCK, "21 01 2F 83 00 0D"],
    ["21 01 42 01 F0 0D", "21 01 42 00 07 0F 00 08 70 18 00 02 0D"],
    ["21 01 37 01 F2 0D", "21 01 37 00 01 00 0D"],
    ["21 01 1C 01 F0 0D", "21 01 1C 00 02 01 41 0D"]],
];

describe.each(Object.entries({ "bad requests": BAD_REQUESTS, zones: ZONES, settings: SETTINGS, models: MODELS }))(
  "%s",
  (_, conversations) => {
    test.for(conversations)("%s", (conversation) => converse(conversation));
  },
);
