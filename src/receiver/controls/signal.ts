import { Command, read } from "../../protocol/commands.ts";
import {
  decodeAspectRatio,
  decodeAudioFormat,
  decodeChannels,
  decodeFrameRate,
  decodeHdr,
  decodeResolution,
  decodeSampleRate,
} from "../../protocol/signal.ts";
import { type Control, type Known, type Reading, type Setup, whileOn, ZONES } from "./control.ts";
import { FRESH } from "./freshness.ts";
import { playsIn } from "./playing.ts";

/** For a value that mostly changes along with the incoming audio, which is polled more often. */
export const FOLLOWS_AUDIO = { fresh: FRESH.signal, readAfter: ["signal.audio_format", "signal.channels"] };

const playsMusic = (known: Known) => ZONES.some((zone) => playsIn(zone, known));

const FRESHNESS: Record<number, Pick<Reading, "fresh" | "readAfter">> = {
  [Command.incomingAudio]: { fresh: FRESH.playing },
  [Command.sampleRate]: FOLLOWS_AUDIO,
  [Command.incomingVideo]: {
    ...FOLLOWS_AUDIO,
    fresh: (known) => (playsMusic(known) ? FRESH.videoBesideMusic : FRESH.signal),
  },
};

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
    sensor("aspect_ratio", "Video aspect ratio", "mdi:aspect-ratio", incomingVideo, decodeAspectRatio),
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
    readings: [
      {
        query: read("main", command),
        decode,
        when: whileOn("main"),
        ...FRESHNESS[command],
      },
    ],
    follows: "main.source",
  };
}
