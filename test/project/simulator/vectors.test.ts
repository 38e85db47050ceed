import { describe, test } from "vitest";
import { type Conversation, converse } from "./wire.ts";

const ZONE_2_AT_40 = { state: { zone2: { volume: 40 } } };

// biome-ignore format: a row per vector
const VECTORS: Conversation[] = [
  // The maker's examples
  ["power is on", {}, ["21 01 00 01 F0 0D", "21 01 00 00 01 01 0D"]],
  ["set volume 45", {}, ["21 01 0D 01 2D 0D", "21 01 0D 00 01 2D 0D"]],
  ["muted", { state: { main: { mute: true } } }, ["21 01 0E 01 F0 0D", "21 01 0E 00 01 00 0D"]],
  ["source SAT", { state: { main: { source: "SAT" } } }, ["21 01 1D 01 F0 0D", "21 01 1D 00 01 04 0D"]],
  ["volume down key", {}, ["21 01 08 02 10 11 0D", "21 01 08 00 02 10 11 0D", "21 01 0D 00 01 27 0D"]],
  ["treble -2", {}, ["21 01 35 01 82 0D", "21 01 35 00 01 82 0D"]],
  ["protocol 1.4", {}, ["21 01 04 01 F0 0D", "21 01 04 00 03 F0 01 04 0D"]],
  ["720p50, 16:9", { state: { signal: { width: 1280, height: 720, rate: 50, hdr: 0 } } },
    ["21 01 42 01 F0 0D", "21 01 42 00 08 05 00 02 D0 32 00 02 00 0D"]],
  ["Dolby Digital 5.1", { state: { signal: { audioFormat: 0x02, channels: 0x1a } } },
    ["21 01 43 01 F0 0D", "21 01 43 00 02 02 1A 0D"]],
  ["heartbeat", {}, ["21 01 25 01 F0 0D", "21 01 25 00 01 00 0D"]],
  ["preset 10", { state: { main: { source: "FM" }, tuner: { preset: 10 } } }, ["21 01 15 01 F0 0D", "21 01 15 00 01 0A 0D"]],
  ["DAB station", { state: { main: { source: "DAB" }, tuner: { dabStation: "DAB STATION 2" } } },
    ["21 01 18 01 F0 0D", "21 01 18 00 10 44 41 42 20 53 54 41 54 49 4F 4E 20 32 20 20 20 0D"]],

  // Rebuilt from owners' logs
  ["stereo key refused", { state: { main: { power: false } } }, ["21 01 08 02 10 6B 0D", "21 01 08 85 02 10 6B 0D"]],
  ["no signal, with a start byte in the data", { state: { signal: { audioFormat: 0x15, channels: 0x21 } } },
    ["21 01 43 01 F0 0D", "21 01 43 00 02 15 21 0D"]],
  ["Zone 2 volume 51", { state: { zone2: { power: true, volume: 51 } } }, ["21 02 0D 01 F0 0D", "21 02 0D 00 01 33 0D"]],
  ["4K24 HDR10", { state: { signal: { aspect: 0 } } }, ["21 01 42 01 F0 0D", "21 01 42 00 08 0F 00 08 70 18 00 00 01 0D"]],

  // Constructed from the documented layout
  ["the Zone 2 block", ZONE_2_AT_40, ["21 01 2F 01 F0 0D", "21 01 2F 00 06 0B 00 28 53 00 32 0D"]],
  ["Zone 2 on by the block", ZONE_2_AT_40,
    ["21 01 2F 06 0B 01 28 53 00 32 0D", "21 01 2F 00 06 0B 01 28 53 00 32 0D", "21 02 00 00 01 01 0D"]],
  ["delimiters in the block", { state: { zone2: { source: "AUX", power: true, volume: 33 } } },
    ["21 01 2F 01 F0 0D", "21 01 2F 00 06 0D 01 21 53 00 32 0D"],
    ["21 01 2F 06 0D 01 21 53 00 32 0D", "21 01 2F 00 06 0D 01 21 53 00 32 0D"]],
  ["busy", { faults: { busy: true } }, ["21 01 2F 01 F0 0D", "21 01 2F 85 00 0D"]],
  ["Zone 2 on by key", {}, ["21 02 08 02 17 7B 0D", "21 02 08 00 02 17 7B 0D", "21 02 00 00 01 01 0D"]],
];

describe.each(["websocket", "tcp"] as const)("byte for byte over %s", (transport) => {
  test.for(VECTORS)("%s", (vector) => converse(vector, transport));
});
