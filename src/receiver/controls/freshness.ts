/** How often a value is read, in milliseconds, on a receiver that pushes changes and on one that does not. */
export interface Freshness {
  readonly withPushes: number;
  readonly withoutPushes: number;
}

/** The `poll_interval` that the times below are for. Another one stretches them all in proportion. */
export const USUAL_POLL_MS = 2_000;

const SELDOM_MS = 300_000;
const every = (ms: number): Freshness => ({ withPushes: ms, withoutPushes: ms });

export const FRESH = {
  zone2Power: { withPushes: 8_000, withoutPushes: USUAL_POLL_MS },
  mainPower: { withPushes: SELDOM_MS, withoutPushes: 4_000 },
  /** Some ports answer less in standby, and may not push the main zone's power-on. */
  mainPowerInStandby: { withPushes: 10_000, withoutPushes: 4_000 },
  /** Volume, mute and source. */
  everyday: { withPushes: SELDOM_MS, withoutPushes: 5_000 },
  /** What is playing, and its format. No receiver can be relied on to push these, or the next four. */
  playing: every(5_000),
  signal: every(15_000),
  /** The incoming video while the network input or the tuner plays, whose polls leave no room in the budget for more. */
  videoBesideMusic: { withPushes: 60_000, withoutPushes: 30_000 },
  /** Bluetooth in one zone while the other has the network input or the tuner, likewise. */
  bluetoothBesideMusic: { withPushes: 60_000, withoutPushes: 30_000 },
  /** Zone 2's stream while the main zone plays the tuner, whose polls have used up the budget. */
  streamBesideTuner: every(15_000),
  fault: every(10_000),
  temperature: every(60_000),
  /** The codec is read with each new title, and at no other time. */
  withTitleOnly: every(Number.POSITIVE_INFINITY),
  setting: every(SELDOM_MS),
  /** For what is read only after another value has changed. */
  never: every(Number.POSITIVE_INFINITY),
} as const satisfies Record<string, Freshness>;
