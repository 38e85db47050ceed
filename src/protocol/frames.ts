import { isAllowed } from "./allow-list.ts";
import { Command, IDENTIFY, idOf, type Reply, type Request, Status } from "./commands.ts";
import type { Family } from "./families.ts";

const START = 0x21;
const END = 0x0d;
const HEADER_LENGTH = 5;
const AMX_REQUEST = new TextEncoder().encode("AMX\r");
const AMX_REPLY = new TextEncoder().encode("AMXB");
const LONGEST_AMX_REPLY = 512;

/** The only way from a request to bytes, so the allow-list holds whatever a caller passes. */
export function encodeRequest(request: Request, family?: Family): Uint8Array {
  if (!isAllowed(request, family)) throw new Error(`The request ${idOf(request)} is not on the allow-list.`);
  if (request.command === Command.identity) return AMX_REQUEST;
  return Uint8Array.of(START, request.zone, request.command, request.data.length, ...request.data, END);
}

export function encodeReply({ zone, command, status, data }: Reply): Uint8Array {
  if (command === Command.identity) return Uint8Array.of(...data, END);
  return Uint8Array.of(START, zone, command, status, data.length, ...data, END);
}

type Cut = { reply: Reply; length: number } | "incomplete" | "noise";

/** Cuts a byte stream into replies. Data may hold the start and end bytes, so only the length byte counts. */
export class FrameDecoder {
  #rest = new Uint8Array();

  /** Bytes held back for a frame that is not complete yet: never more than one frame's worth. */
  get buffered(): number {
    return this.#rest.length;
  }

  push(chunk: Uint8Array): Reply[] {
    const bytes = new Uint8Array(this.#rest.length + chunk.length);
    bytes.set(this.#rest);
    bytes.set(chunk, this.#rest.length);
    return this.#scan(bytes, { waitForMore: true });
  }

  /** Gives up on an unfinished frame, which may be noise that looked like a header, and returns what it hid. */
  flush(): Reply[] {
    return this.#scan(this.#rest, { waitForMore: false });
  }

  #scan(bytes: Uint8Array, { waitForMore }: { waitForMore: boolean }): Reply[] {
    const replies: Reply[] = [];
    let offset = 0;
    while (offset < bytes.length) {
      const cut = bytes[offset] === START ? cutFrame(bytes.subarray(offset)) : cutIdentity(bytes.subarray(offset));
      if (cut === "incomplete" && waitForMore) break;
      if (typeof cut === "object") replies.push(cut.reply);
      offset += typeof cut === "object" ? cut.length : 1;
    }
    this.#rest = bytes.slice(offset);
    return replies;
  }
}

function cutFrame(bytes: Uint8Array): Cut {
  const [, zone, command, status, dataLength] = bytes;
  if (zone !== undefined && zone !== 1 && zone !== 2) return "noise";
  if (status !== undefined && status !== Status.ok && status >> 4 !== 0x8) return "noise";
  if (zone === undefined || command === undefined || status === undefined || dataLength === undefined) {
    return "incomplete";
  }
  const end = HEADER_LENGTH + dataLength;
  if (bytes.length <= end) return "incomplete";
  if (bytes[end] !== END) return "noise";
  return { reply: { zone, command, status, data: [...bytes.subarray(HEADER_LENGTH, end)] }, length: end + 1 };
}

function cutIdentity(bytes: Uint8Array): Cut {
  if (AMX_REPLY.some((expected, index) => index < bytes.length && bytes[index] !== expected)) return "noise";
  const end = bytes.subarray(0, LONGEST_AMX_REPLY).findIndex((byte) => byte < 0x20);
  if (end === -1) return bytes.length < LONGEST_AMX_REPLY ? "incomplete" : "noise";
  if (bytes[end] !== END) return "noise";
  return { reply: { ...IDENTIFY, status: Status.ok, data: [...bytes.subarray(0, end)] }, length: end + 1 };
}
