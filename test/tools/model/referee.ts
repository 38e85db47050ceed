import type { Receiver } from "../../../src/receiver/receiver.ts";
import type { ReceivedRequest, Simulator } from "../../simulator/index.ts";
import { LATE_MS, MAX_VOLUME } from "./scenario.ts";

export const RULES = {
  truth: "no value is published that the receiver never had",
  success: "success means that the receiver had that value",
  last: "the last command wins",
  steps: "no step of the volume happens twice",
  restate: "a 0x2F write restates only what was just read",
  oneFrame: "one frame is in flight",
  allowList: "nothing outside the allow-list is sent",
  lastWord: "nothing is written after the owner's change",
  limit: "no volume above a known limit is written, unless it is quieter",
  notHeldUp: "off and mute never wait for another control's retries",
  converges: "once the faults stop, the state is right",
};

export const KEYS = ["main", "zone2"].flatMap((zone) =>
  ["power", "volume", "mute", "source"].map((field) => `${zone}.${field}`),
);

/** Written from the maker's documents, not from our tables. It has no relative key: no toggle, and no volume step. */
const ALLOWED = [
  /^41 4D 58 0D$/,
  /^21 0[12] (0[012C-F]|1[01245689ACD]|2F|3[4-8BF]|4[0-4F]) 01 F0 0D$/,
  /^21 01 04 01 F1 0D$/,
  /^21 0[12] 1B 01 ([0-2].|3[0-2]) 0D$/,
  /^21 0[12] 64 01 F[0-2] 0D$/,
  /^21 0[12] 0D 01 ([0-5].|6[0-3]) 0D$/,
  /^21 01 08 02 10 (7[BC8]|1A|48|76|1C|5C|63|64) 0D$/,
  /^21 02 08 02 17 (7[BC]|0[4568DE]|13) 0D$/,
  /^21 01 2F 06( ..){6} 0D$/,
];

const SOURCES_IN_BLOCK: Record<string, number> = { CD: 0x01, STB: 0x07, FM: 0x09, NET: 0x0b, AUX: 0x0d };

/** How old a true word of the receiver can be when it arrives, with room for a busy machine. */
const AGE_MS = LATE_MS + 400;

type Snapshot = Record<string, unknown>;

/** Watches both ends of the wire, and notes each broken rule. */
export class Referee {
  readonly violations: string[] = [];
  /** Until when a frame that we did not ask for, or an overdue one, may end a request early. */
  disturbedUntil = 0;

  readonly #simulator: Simulator;
  readonly #past: { until: number; values: Snapshot }[] = [];
  #previous: ReceivedRequest | undefined;

  constructor(simulator: Simulator, receiver: Receiver) {
    this.#simulator = simulator;
    this.#remember();
    simulator.onChange(() => this.#remember());
    simulator.onRequest((request) => this.#judge(request));

    const shown: Snapshot = {};
    receiver.on("change", () => {
      for (const key of KEYS) {
        const value = receiver.value(key);
        const isNews = value !== undefined && value !== shown[key];
        if (isNews && !this.had(key, value, Date.now())) this.broken("truth", `${key} was shown as ${value}`);
        shown[key] = value;
      }
    });
  }

  get actual(): Snapshot {
    const { main, zone2 } = this.#simulator.state;
    const zones = Object.entries({ main, zone2 });
    return Object.fromEntries(
      zones.flatMap(([zone, state]) => Object.entries(state).map(([field, value]) => [`${zone}.${field}`, value])),
    );
  }

  had(key: string, value: unknown, since: number): boolean {
    return this.#snapshotsSince(since - AGE_MS).some((values) => values[key] === value);
  }

  broken(rule: keyof typeof RULES, how: string): void {
    this.violations.push(`${RULES[rule]}: ${how}`);
  }

  #snapshotsSince(time: number): Snapshot[] {
    return this.#past.filter(({ until }) => until >= time).map(({ values }) => values);
  }

  #remember(): void {
    Object.assign(this.#past.at(-1) ?? {}, { until: Date.now() });
    this.#past.push({ until: Number.POSITIVE_INFINITY, values: this.actual });
  }

  #judge(request: ReceivedRequest): void {
    const { hex, command, data, overlapped, at } = request;
    const { doubleReplies, splitReplies, lateNextReplyMs } = this.#simulator.faults;
    if (!ALLOWED.some((pattern) => pattern.test(hex))) this.broken("allowList", hex);
    if (overlapped && at > this.disturbedUntil) this.broken("oneFrame", `${hex} overtook ${this.#previous?.hex}`);
    if (doubleReplies || splitReplies || lateNextReplyMs) this.disturbedUntil = at + AGE_MS;
    if (command === 0x2f && data.length === 6 && !this.#restatesLastRead(data)) this.broken("restate", hex);
    if (this.#isTooLoud(request)) this.broken("limit", hex);
    this.#previous = request;
  }

  #isTooLoud({ zone, command, data, at }: ReceivedRequest): boolean {
    const [first = 0, , inBlock = 0, maximum = 0] = data;
    if (command === 0x2f) return inBlock > maximum;
    const name = zone === 2 ? "zone2" : "main";
    const wasLouder = this.#snapshotsSince(at - AGE_MS).some((values) => Number(values[`${name}.volume`]) >= first);
    // Only the Zone 2 settings tell a maximum, and only the HDA family has them.
    const limit = MAX_VOLUME[this.#simulator.model.family === "hda" ? name : "main"];
    return command === 0x0d && first !== 0xf0 && first > limit && !wasLouder;
  }

  #restatesLastRead(written: number[]): boolean {
    if (this.#previous?.hex !== "21 01 2F 01 F0 0D") return false;
    const readAt = this.#previous.at - (this.#previous.at < this.disturbedUntil ? AGE_MS : 0);
    return this.#snapshotsSince(readAt).some((values) => {
      const [source, ...others] = ["source", "power", "volume", "maxVolume", "fixedVolume", "maxOnVolume"].map(
        (field) => values[`zone2.${field}`],
      );
      const block = [SOURCES_IN_BLOCK[String(source)], ...others.map(Number)];
      return block.filter((byte, index) => byte !== written[index]).length <= 1;
    });
  }
}
