/** Every wait on the Home Assistant side, in one place so that tests can shorten them. */
export const DEFAULT_CORE_TIMING = {
  /** The time allowed for connecting and logging in. */
  handshakeMs: 10_000,
  /** How long Core has to answer a call or a ping. A backup or a database upgrade can stall it for half a minute. */
  commandMs: 45_000,
  /** How often we ping Core. The client library never does, so a cut network would go unnoticed. */
  pingEveryMs: 20_000,
  firstRetryMs: 250,
  longestRetryMs: 5_000,
  steadyMs: 5_000,
  /** If Core hears nothing from us for this long, it makes our entities unavailable by itself. */
  leaseMs: 15_000,
  /**
   * How long an entity id that another entity held must stay free before ours takes it. Reloading the other entity's
   * integration also frees the id, but only for a moment.
   */
  takeoverMs: 5_000,
};

export type CoreTiming = typeof DEFAULT_CORE_TIMING;
