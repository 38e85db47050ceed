export type Bytes = readonly number[];

export interface Request {
  readonly zone: number;
  readonly command: number;
  readonly data: Bytes;
}

/** An answer or a push: on the wire they look the same. */
export interface Reply extends Request {
  readonly status: number;
}

export type Zone = "main" | "zone2";

export const ZONE_BYTE = { main: 0x01, zone2: 0x02 } as const satisfies Record<Zone, number>;

/** The commands of one-byte settings are in settings.ts. */
export const Command = {
  power: 0x00,
  display: 0x01,
  headphones: 0x02,
  versions: 0x04,
  key: 0x08,
  imaxEnhanced: 0x0c,
  volume: 0x0d,
  mute: 0x0e,
  directMode: 0x0f,
  twoChannelMode: 0x10,
  multichannelMode: 0x11,
  fmText: 0x12,
  menuOnScreen: 0x14,
  tunerPreset: 0x15,
  fmFrequency: 0x16,
  dabStation: 0x18,
  dabText: 0x1a,
  presetDetails: 0x1b,
  networkPlayback: 0x1c,
  source: 0x1d,
  /** Any data but the byte that reads would rename the input. */
  inputName: 0x20,
  generalSetup: 0x29,
  hdmiSetup: 0x2e,
  zone2Settings: 0x2f,
  roomEqNames: 0x34,
  roomEq: 0x37,
  incomingVideo: 0x42,
  incomingAudio: 0x43,
  sampleRate: 0x44,
  bluetooth: 0x50,
  dcOffset: 0x51,
  shortCircuit: 0x52,
  lifterTemperature: 0x56,
  outputTemperature: 0x57,
  nowPlaying: 0x64,
  /** The AMX exchange is text, not a frame. A number that no byte can have lets it travel like one. */
  identity: 0x100,
} as const;

export const Status = {
  ok: 0x00,
  badZone: 0x82,
  unknownCommand: 0x83,
  unknownParameter: 0x84,
  /** "Not now": waking, in standby or in a menu. It never means off or unsupported. */
  busy: 0x85,
  wrongLength: 0x86,
} as const;

export const READ = 0xf0;

export const NowPlaying = { title: 0xf0, artist: 0xf1, album: 0xf2, codec: 0xf5 } as const;

export const FIRMWARE_VERSION = 0xf1;
export const SECOND_SENSOR = 0xf1;

export const IDENTIFY: Request = { zone: 0, command: Command.identity, data: [] };

export function read(zone: Zone, command: number, what: number = READ): Request {
  return { zone: ZONE_BYTE[zone], command, data: [what] };
}

export function write(zone: Zone, command: number, byte: number): Request {
  return { zone: ZONE_BYTE[zone], command, data: [byte] };
}

/** The commands whose data byte says what to read, and that cannot be written. */
export const ONLY_READ: readonly number[] = [
  Command.nowPlaying,
  Command.versions,
  Command.presetDetails,
  Command.lifterTemperature,
  Command.outputTemperature,
];

export function isRead({ command, data }: Request): boolean {
  return command === Command.identity || ONLY_READ.includes(command) || (data.length === 1 && data[0] === READ);
}

/** There is no request id: zone and command are all that ties a reply to its request. */
export function topicOf({ zone, command }: Request): number {
  return (zone << 16) | command;
}

export const zoneOf = ({ zone }: Request): Zone => (zone === ZONE_BYTE.zone2 ? "zone2" : "main");

export function sameBytes(one: Bytes | undefined, other: Bytes | undefined): boolean {
  return one !== undefined && one.length === other?.length && one.every((byte, index) => byte === other[index]);
}

export function hex(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).toUpperCase().padStart(2, "0")).join(" ");
}

/** Each frame that is heard has the table's queries named hundreds of times before its value is published. */
const ids = new WeakMap<Request, string>();

/** Names a request, such as "01 2F F0". The state file stores these. */
export function idOf(request: Request): string {
  const id = ids.get(request) ?? hex([request.zone, request.command, ...request.data]);
  ids.set(request, id);
  return id;
}
