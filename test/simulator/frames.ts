// The wire format, seen from the receiver's side: requests come in, replies go out.

const START = 0x21;
const END = 0x0d;
const HEADER_LENGTH = 4;
const AMX_QUERY = Buffer.from("AMX\r");

/** The data byte that asks for a value instead of setting it. */
export const READ = 0xf0;

export const MAIN_ZONE = 0x01;
export const ZONE_2 = 0x02;

export const Status = {
  ok: 0x00,
  badZone: 0x82,
  unknownCommand: 0x83,
  unknownParameter: 0x84,
  notNow: 0x85,
  wrongLength: 0x86,
} as const;

export const Command = {
  power: 0x00,
  display: 0x01,
  headphones: 0x02,
  version: 0x04,
  key: 0x08,
  imax: 0x0c,
  volume: 0x0d,
  mute: 0x0e,
  direct: 0x0f,
  twoChannelMode: 0x10,
  multichannelMode: 0x11,
  rdsText: 0x12,
  menu: 0x14,
  preset: 0x15,
  frequency: 0x16,
  dabStation: 0x18,
  dabText: 0x1a,
  presetDetails: 0x1b,
  playback: 0x1c,
  source: 0x1d,
  inputName: 0x20,
  heartbeat: 0x25,
  zone2Block: 0x2f,
  roomEqNames: 0x34,
  roomEq: 0x37,
  dolbyAudio: 0x38,
  compression: 0x41,
  video: 0x42,
  audioFormat: 0x43,
  sampleRate: 0x44,
  hdmiOutput: 0x4f,
  bluetooth: 0x50,
  nowPlaying: 0x64,
} as const;

export interface Frame {
  zone: number;
  command: number;
  data: number[];
}

/** An answer to a request or a status update: on the wire they look the same. */
export interface Reply extends Frame {
  status: number;
}

export interface Request {
  hex: string;
  /** 0 for the AMX query, which has no zone. */
  zone: number;
  command: number | "AMX";
  data: number[];
}

export function replyTo({ zone, command }: Frame, status: number, data: number[] = []): Reply {
  return { zone, command, status, data };
}

/** The status frames that say something which none of `before` did. */
export function newsIn(after: Reply[], before: Reply[]): Reply[] {
  const gist = ({ zone, command, data }: Reply) => `${zone} ${command} ${data}`;
  const known = new Set(before.map(gist));
  return after.filter((reply) => !known.has(gist(reply)));
}

export function encodeReply({ zone, command, status, data }: Reply): Buffer {
  return Buffer.from([START, zone, command, status, data.length, ...data, END]);
}

export function toHex(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0").toUpperCase()).join(" ");
}

/**
 * Cuts requests from the front of `bytes`; `rest` is the start of one that is not complete yet.
 * A receiver does not hunt for the next start byte, so whatever follows junk is dropped with it.
 */
export function cutRequests(bytes: Buffer): { requests: Request[]; rest: Buffer } {
  const requests: Request[] = [];
  let rest = bytes;
  while (rest.length > 0) {
    const isFrame = rest[0] === START;
    const length = isFrame ? HEADER_LENGTH + (rest[3] ?? 0) + 1 : AMX_QUERY.length;
    const head = rest.subarray(0, length);
    const isComplete = head.length === length;
    const isJunk = isFrame ? isComplete && head.at(-1) !== END : !head.equals(AMX_QUERY.subarray(0, head.length));
    if (isJunk) return { requests, rest: Buffer.alloc(0) };
    if (!isComplete) break;
    requests.push(isFrame ? decodeFrame(head) : { hex: toHex(head), zone: 0, command: "AMX", data: [] });
    rest = rest.subarray(length);
  }
  return { requests, rest };
}

function decodeFrame(bytes: Buffer): Request {
  return {
    hex: toHex(bytes),
    zone: bytes.readUInt8(1),
    command: bytes.readUInt8(2),
    data: [...bytes.subarray(HEADER_LENGTH, -1)],
  };
}
