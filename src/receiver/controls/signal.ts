import { Command, read } from "../../protocol/commands.ts";
import {
  decodeAudioFormat,
  decodeChannels,
  decodeFrameRate,
  decodeHdr,
  decodeResolution,
  decodeSampleRate,
} from "../../protocol/signal.ts";
import { type Control, type Reading, type Setup, whileOn } from "./control.ts";

/** Of the main zone only: many models mishandle these questions about Zone 2. */
export function signalControls({ family }: Setup): Control[] {
  const { incomingVideo, incomingAudio, sampleRate } = Command;
  return [
    sensor("resolution", "Video resolution", "mdi:television", incomingVideo, decodeResolution),
    sensor("frame_rate", "Video frame rate", "mdi:filmstrip", incomingVideo, decodeFrameRate, "Hz"),
    ...(family === "hda" ? [sensor("hdr", "Video HDR", "mdi:hdr", incomingVideo, decodeHdr)] : []),
    sensor("audio_format", "Audio format", "mdi:waveform", incomingAudio, decodeAudioFormat),
    sensor("channels", "Audio channels", "mdi:surround-sound-5-1", incomingAudio, decodeChannels),
    sensor("sample_rate", "Audio sample rate", "mdi:sine-wave", sampleRate, decodeSampleRate, "kHz"),
  ];
}

function sensor(
  key: string,
  name: string,
  icon: string,
  command: number,
  decode: Reading["decode"],
  unit?: string,
): Control {
  return {
    key: `signal.${key}`,
    name,
    icon,
    zone: "main",
    shape: unit ? { kind: "measure", unit, deviceClass: "frequency" } : { kind: "text" },
    readings: [{ query: read("main", command), decode, when: whileOn("main"), unpushed: true }],
    follows: "main.source",
  };
}
