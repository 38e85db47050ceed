import type { Bytes } from "./commands.ts";
import type { Family } from "./families.ts";
import { decodeDabName, decodeFmText, decodeText } from "./text.ts";

// What the receiver says of the incoming signal and of what is playing. Anything unlisted decodes to undefined.

const NO_SIGNAL = "No signal";

const HDR_FORMATS = ["SDR", "HDR10", "Dolby Vision", "HLG", "HDR10+"];

export function decodeResolution(data: Bytes): string | undefined {
  if (data.length < 7) return undefined;
  const [widthHigh = 0, widthLow = 0, heightHigh = 0, heightLow = 0, , interlaced] = data;
  const [width, height] = [(widthHigh << 8) | widthLow, (heightHigh << 8) | heightLow];
  return width && height ? `${width}x${height}${interlaced ? "i" : "p"}` : NO_SIGNAL;
}

export const decodeFrameRate = (data: Bytes): number | undefined => data[4] || undefined;

export function decodeHdr(data: Bytes): string | undefined {
  return decodeResolution(data) === NO_SIGNAL ? NO_SIGNAL : HDR_FORMATS[data[7] ?? -1];
}

const ASPECT_RATIOS = [undefined, "4:3", "16:9"];

export function decodeAspectRatio(data: Bytes): string | undefined {
  return decodeResolution(data) === NO_SIGNAL ? NO_SIGNAL : ASPECT_RATIOS[data[6] ?? -1];
}

// biome-ignore format: a table reads best with several entries to a line
const AUDIO_FORMATS = new Map([
  [0x00, "PCM"], [0x01, "Analogue direct"], [0x02, "Dolby Digital"], [0x03, "Dolby Digital EX"],
  [0x04, "Dolby Digital Surround"], [0x05, "Dolby Digital Plus"], [0x06, "Dolby TrueHD"], [0x07, "DTS"],
  [0x08, "DTS 96/24"], [0x09, "DTS-ES Matrix"], [0x0a, "DTS-ES Discrete"], [0x0b, "DTS-ES Matrix 96/24"],
  [0x0c, "DTS-ES Discrete 96/24"], [0x0d, "DTS-HD Master Audio"], [0x0e, "DTS-HD High Resolution"],
  [0x0f, "DTS Low Bit Rate"], [0x10, "DTS Core"], [0x13, "PCM silence"], [0x14, "Unsupported"], [0x15, NO_SIGNAL],
  [0x16, "Dolby Atmos"], [0x17, "DTS:X"], [0x18, "IMAX Enhanced"], [0x19, "Auro-3D"],
]);

export const decodeAudioFormat = ([format = -1]: Bytes): string | undefined => AUDIO_FORMATS.get(format);

// biome-ignore format: the second half is the first with a subwoofer
const CHANNELS = [
  "Dual mono", "1.0", "2.0", "3.0", "4.0", "5.0", "6.0", "4.0", "3.0", "4.0", "5.0", "6.0", "7.0", "5.0", "2.0", "2.0",
  "Dual mono + LFE", "1.1", "2.1", "3.1", "4.1", "5.1", "6.1", "4.1", "3.1", "4.1", "5.1", "6.1", "7.1", "5.1", "2.1", "2.1",
  undefined, NO_SIGNAL,
];
const FIRST_AURO_LAYOUT = 0x30;
const AURO_CHANNELS = ["Quad", "5.0", "5.1", "2.2.2", "8.0", "9.1", "10.1", "11.1", "13.1"].map(
  (name) => `Auro ${name}`,
);

export function decodeChannels([, layout = -1]: Bytes): string | undefined {
  return CHANNELS[layout] ?? AURO_CHANNELS[layout - FIRST_AURO_LAYOUT];
}

/** Two channels at most, and the two codes for no known signal. */
const NOT_MULTICHANNEL = [0x00, 0x01, 0x02, 0x0e, 0x0f, 0x10, 0x11, 0x12, 0x1e, 0x1f, 0x20, 0x21];

/** By the layout and not the format, since PCM can be multichannel. */
export function isMultichannel([, layout]: Bytes): boolean {
  return layout !== undefined && !NOT_MULTICHANNEL.includes(layout);
}

const SAMPLE_RATES_KHZ = [32, 44.1, 48, 88.2, 96, 176.4, 192, undefined, undefined, 352.8, 384];

export const decodeSampleRate = ([rate = -1]: Bytes): number | undefined => SAMPLE_RATES_KHZ[rate];

// biome-ignore format: a table reads best with one family to a line
const PLAYBACK = {
  newer: new Map([[0x00, "Stopped"], [0x01, "Loading"], [0x02, "Playing"], [0x03, "Paused"]]),
  older: new Map([[0x00, "Browsing"], [0x01, "Playing"], [0x02, "Paused"], [0xff, "Stopped"]]),
};

export function decodePlayback([state = -1]: Bytes, family: Family): string | undefined {
  return PLAYBACK[family === "860" || family === "450" ? "older" : "newer"].get(state);
}

/** Before HDA the playback status carries the file's name, or while browsing a folder's. */
export function decodeFileName([state, ...name]: Bytes): string | undefined {
  return state === 0x01 || state === 0x02 ? decodeText(name) : undefined;
}

// biome-ignore format: in the order of their bytes
const CODECS = {
  receivers: ["MP3", "WAV", "WMA", "FLAC", "ALAC", "MQA"],
  amplifiers: [
    undefined, "MP3", "WMA", "Ogg Vorbis", "FLAC", "WAV", "AIFF", "RealAudio", "MPEG URL", "SCPLS", "WPL", "MP4", "DSD",
    "Opus", "Sirius", "MQA",
  ],
};

/** A title comes in the same kind of frame, so anything longer than one byte is no codec. */
export function decodeCodec([codec = -1, ...rest]: Bytes, family: Family | undefined): string | undefined {
  return rest.length === 0 ? CODECS[family === "hda" ? "receivers" : "amplifiers"][codec] : undefined;
}

/** The last four differ in their codec. */
const BLUETOOTH_STATES = ["Not connected", "Paused", "Playing", "Playing", "Playing", "Playing"];

export const decodeBluetoothState = ([state = -1]: Bytes): string | undefined => BLUETOOTH_STATES[state];

export function decodeBluetoothTitle([state = 0, ...title]: Bytes): string | undefined {
  return state > 0 && state < BLUETOOTH_STATES.length ? decodeText(title) : undefined;
}

export interface Preset {
  number: number;
  name: string;
  /** Missing in what 1.1.0 has stored. */
  band?: "FM" | "DAB" | undefined;
}

const PRESET_TYPE = { am: 0x00, frequency: 0x01, dab: 0x03 };
const RDS_NAME_LENGTH = 8;

/** The maker's sample labels a DAB name as an RDS name, so both are taken as text, and the length tells too. */
export function decodePreset([number, type, ...rest]: Bytes): Preset | undefined {
  if (number === undefined || type === undefined || type === PRESET_TYPE.am) return undefined;
  const band = type === PRESET_TYPE.dab || rest.length > RDS_NAME_LENGTH ? "DAB" : "FM";
  const decodeName = band === "DAB" ? decodeDabName : decodeFmText;
  const name = type === PRESET_TYPE.frequency ? decodeFrequency(rest) : decodeName(rest);
  return name === undefined ? undefined : { number, name, band };
}

export function decodeFrequency([megahertz, hundredths]: Bytes): string | undefined {
  if (!megahertz || hundredths === undefined || hundredths > 99) return undefined;
  return `${megahertz}.${String(hundredths).padStart(2, "0")} MHz`;
}
