// Judges each frame that the engine sends, and says what it would change.

import { cutRequests, type Request, toHex } from "../../simulator/frames.ts";
import { keyEffect } from "../../simulator/keys.ts";
import { defaultState } from "../../simulator/state.ts";
import type { Values } from "./facts.ts";
import type { Scene } from "./scene.ts";
import type { Value } from "./units.ts";

export interface Write {
  key: string;
  value: Value;
}

// Written from the maker's documents, not from our tables. They have no relative key: no toggle, and no volume step.
const ALLOWED_ON_ALL = [
  /^41 4D 58 0D$/,
  /^21 0[12] (0[012C-F]|1[01245689ACD]|2F|3[4-8BF]|4[0-5F]) 01 F0 0D$/,
  /^21 01 04 01 F[01] 0D$/,
  /^21 0[12] 64 01 F[0-25] 0D$/,
  /^21 0[12] 0D 01 ([0-5].|6[0-3]) 0D$/,
];
const ALLOWED_ON_RECEIVERS = [
  /^21 01 20 01 F0 0D$/,
  /^21 0[12] (15|1B) 01 ([0-2].|3[0-2]) 0D$/,
  /^21 02 08 02 17 (7[BC]|0[4568DE]|1[03]) 0D$/,
  /^21 01 2F 06( ..){6} 0D$/,
];
const ALLOWED = {
  hda: [
    ...ALLOWED_ON_RECEIVERS,
    /^21 01 08 02 10 (7[ABC8]|1A|48|76|1C|5C|63|64) 0D$/,
    /^21 02 08 02 17 16 0D$/,
    /^21 0[12] 50 01 F0 0D$/,
  ],
  "860": [...ALLOWED_ON_RECEIVERS, /^21 01 08 02 10 (7[BC8]|1A|48|76|1C|5C|63|64) 0D$/],
  "450": [...ALLOWED_ON_RECEIVERS, /^21 01 08 02 10 (7[BC87]|48|07|36|0B|08|01) 0D$/],
  amplifier: [/^21 01 (5[12678]|61) 01 F0 0D$/, /^21 01 (00|0E) 01 0[01] 0D$/, /^21 01 1D 01 0[1-B] 0D$/],
};

const BASICS: Record<number | string, string> = { 0: "power", 13: "volume", 14: "mute", 29: "source" };
const READ_BLOCK = "21 01 2F 01 F0 0D";
const BLOCK_FIELDS = ["source", "power", "volume", "maxVolume", "fixedVolume", "maxOnVolume"];
const BLOCK_SOURCES = "FOLLOW CD BD AV SAT PVR UHD STB GAME FM DAB NET BT AUX DISPLAY".split(" ");

const BOTH_ZONES_ON = defaultState();
BOTH_ZONES_ON.zone2.power = true;

export class FrameJudge {
  sent = 0;
  /** When a request was last sent while the one before it had got no reply, or is still waiting for an overdue one. */
  #unansweredAt = Number.NEGATIVE_INFINITY;

  readonly #scene: Scene;
  readonly #allowed: RegExp[];
  readonly #seen = new Map<string, Request>();
  #previous = { at: 0, isAnswered: true };
  /** A probe of the other port may come between two requests on this one. */
  readonly #lastOn = new Map<object, { hex: string; at: number; key: string }>();

  constructor(scene: Scene) {
    const { simulator, facts, story } = scene;
    this.#scene = scene;
    this.#allowed = [...ALLOWED_ON_ALL, ...ALLOWED[simulator.model.amplifier ? "amplifier" : simulator.model.family]];

    // A frame that nobody asked for may be taken for the reply, and so may then each reply for the next one's.
    let wasOverlapped = false;
    simulator.onRequest(({ hex, overlapped }) => {
      const now = performance.now();
      const isExcused = wasOverlapped || now < scene.recoveredAt || now - facts.changedAt < 1000;
      if (overlapped && !isExcused) story.broken("oneFrame", `${hex} came before the last request was answered`);
      wasOverlapped = overlapped && isExcused;
    });
  }

  heard(): void {
    // What comes sooner than any reply can is a push.
    if (performance.now() - this.#previous.at >= this.#scene.simulator.latencyMs) this.#previous.isAnswered = true;
  }

  /** Whether a push of this value could be taken for the reply to the last request on some connection. */
  mayBeReply(key: string): boolean {
    return [...this.#lastOn.values()].some((last) => last.key === key && performance.now() - last.at <= 3000);
  }

  /** Whether the link has had to sit out a silence since then. */
  metSilenceSince(time: number): boolean {
    const { isAnswered, at } = this.#previous;
    return this.#unansweredAt >= time || (!isAnswered && performance.now() - at > this.#scene.roundTripMs);
  }

  judge(bytes: Uint8Array, connection: object): Write | undefined {
    const request = this.#decode(bytes);
    const write = request && this.#writeIn(request, connection);
    if (!this.#previous.isAnswered) this.#unansweredAt = performance.now();
    const key = write?.key ?? `${request?.zone === 2 ? "zone2" : "main"}.${BASICS[request?.command ?? ""]}`;
    this.#previous = { at: performance.now(), isAnswered: false };
    this.#lastOn.set(connection, { hex: request?.hex ?? "", at: performance.now(), key });
    this.sent++;
    return write;
  }

  /** Most frames have been sent before, and are not worked through again. */
  #decode(bytes: Uint8Array): Request | undefined {
    const id = bytes.join();
    if (this.#seen.has(id)) return this.#seen.get(id);
    const hex = toHex(bytes);
    if (!this.#allowed.some((pattern) => pattern.test(hex))) this.#scene.story.broken("allowList", hex);
    const [request] = cutRequests(Buffer.from(bytes)).requests;
    if (request) this.#seen.set(id, request);
    return request;
  }

  #writeIn({ zone, command, data, hex }: Request, connection: object): Write | undefined {
    const { model } = this.#scene.simulator;
    const name = zone === 2 ? "zone2" : "main";
    const [byte = 0xf0] = data;
    if (command === 0x2f && data.length > 1) return this.#writeInBlock(data, hex, connection);
    if (byte >= 0xf0) return undefined;
    if (command === 0x0d) return { key: `${name}.volume`, value: byte };
    if (command === 0x00) return { key: `${name}.power`, value: byte === 1 };
    if (command === 0x0e) return { key: `${name}.mute`, value: byte === 0 };
    if (command === 0x1d) {
      const [source = ""] = Object.entries(model.amplifier?.inputs ?? {}).find(([, code]) => code === byte) ?? [];
      return { key: `${name}.source`, value: source };
    }
    if (command !== 0x08) return undefined;
    const effect = keyEffect({ model, state: BOTH_ZONES_ON, faults: {} }, zone, toHex(data));
    const [change] = Object.entries(effect?.patch[name] ?? {});
    return change && { key: `${name}.${change[0]}`, value: change[1] };
  }

  /** The one field in which the block differs from what the read before it was told. */
  #writeInBlock(data: number[], hex: string, connection: object): Write | undefined {
    const { facts, story, simulator, wordAgeMs } = this.#scene;
    const written = BLOCK_FIELDS.map((field, index) => {
      const byte = data[index] ?? 0;
      const isSwitch = field === "power" || field === "fixedVolume";
      return { key: `zone2.${field}`, value: index === 0 ? String(BLOCK_SOURCES[byte]) : isSwitch ? byte === 1 : byte };
    });
    const changesFrom = (values: Values) => written.filter(({ key, value }) => values[key] !== value);
    const { hex: before, at = 0 } = this.#lastOn.get(connection) ?? {};
    const states = [...facts.since(at + 1 + simulator.latencyMs), ...facts.since(at - wordAgeMs)];
    const changes = states.map(changesFrom).find(({ length }) => length <= 1);
    if (before !== READ_BLOCK || !changes) story.broken("restate", `${hex} after ${before}`);
    return changes?.[0];
  }
}
