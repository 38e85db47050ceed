/** Every wait of discovery, in one place so that tests can shorten them. */
export const DEFAULT_DISCOVERY_TIMING = {
  /** Devices that answer one search are heard within a few seconds of each other. */
  settleMs: 3_000,
  /** Each new device prolongs that wait, but a restless one must not put off every decision. */
  longestSettleMs: 10_000,
  firstRetryMs: 2_000,
  longestRetryMs: 60_000,
  steadyMs: Number.POSITIVE_INFINITY,
};

export type DiscoveryTiming = typeof DEFAULT_DISCOVERY_TIMING;
