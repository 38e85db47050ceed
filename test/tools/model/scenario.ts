import * as fc from "fast-check";

export const LATE_MS = 260;
/** The option, and Zone 2's own below it. The volumes that are drawn lie on both sides of them. */
export const MAX_VOLUME = { main: 40, zone2: 36 };

const zone = fc.constantFrom("main" as const, "zone2" as const, "zone2" as const);

// No volume is above Zone 2's switch-on volume, which the receiver would lower by itself.
const change = fc.oneof(
  fc.record({ zone, field: fc.constant("power" as const), value: fc.boolean() }),
  fc.record({ zone, field: fc.constant("volume" as const), value: fc.integer({ min: 13, max: 44 }) }),
  fc.record({ zone, field: fc.constant("mute" as const), value: fc.boolean() }),
  fc.record({ zone, field: fc.constant("source" as const), value: fc.constantFrom("CD", "FM", "NET", "AUX", "STB") }),
);

const fault = fc.constantFrom(
  { ignoreNext: 1 },
  { loseNextReplies: 1 },
  { loseNextReplies: 2 },
  { lateNextReplyMs: LATE_MS },
  { splitReplies: true },
  { doubleReplies: true },
  { strayBytes: true },
  { busy: true },
  { lyingAcks: true },
  { ignoreKeys: true },
);

const step = fc.oneof(
  { weight: 8, arbitrary: fc.record({ kind: fc.constant("command" as const), change }) },
  { weight: 3, arbitrary: fc.record({ kind: fc.constant("remote" as const), change }) },
  { weight: 4, arbitrary: fc.record({ kind: fc.constant("fault" as const), fault }) },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant("calm" as const) }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant("drop" as const) }) },
  {
    weight: 1,
    arbitrary: fc.record({ kind: fc.constant("presses" as const), zone, count: fc.integer({ min: 1, max: 5 }) }),
  },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant("knob" as const), zone, losesReply: fc.boolean() }) },
  {
    weight: 1,
    arbitrary: fc.record({
      kind: fc.constant("refusal" as const),
      silenced: fc.constantFrom("main.mute", "zone2.power"),
    }),
  },
  { weight: 6, arbitrary: fc.record({ kind: fc.constant("wait" as const), ms: fc.constantFrom(1, 5, 15, 60, 200) }) },
);

/** A receiver with lasting quirks, and what happens to it. */
export const scenario = fc.record({
  unit: fc.constantFrom(
    { model: "AVR30", faults: {} },
    { model: "AVR30", faults: { noPushes: true } },
    { model: "AVR30", faults: { noPushes: true, only2F: true } },
    { model: "AVR30", faults: { noEcho: true, powerOnDelayMs: 100 } },
    { model: "AVR850", faults: { wakeMs: 200, powerOnWhenOnErrors: true } },
  ),
  zone2On: fc.boolean(),
  steps: fc.array(step, { minLength: 20, maxLength: 40 }),
});

export type Scenario = typeof scenario extends fc.Arbitrary<infer Value> ? Value : never;
export type Step = Scenario["steps"][number];
