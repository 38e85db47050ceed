/** Every wait on the Home Assistant side, in one place so that tests can shorten them. */
export const DEFAULT_CORE_TIMING = {
  /** From dialling to `auth_ok`. */
  handshakeMs: 10_000,
  /** How long Core is given to answer, a ping too. A backup or a database upgrade can make it stand still for half a minute. */
  commandMs: 45_000,
  /** The client library sends no ping, so a cut network would go unnoticed. */
  pingEveryMs: 20_000,
  firstRetryMs: 250,
  longestRetryMs: 5_000,
  steadyMs: 5_000,
  /** After this long without a renewal, Core itself makes our entities unavailable. */
  leaseMs: 15_000,
  /** How long an entity id must be free before we take it. A reload frees it for a moment too. */
  takeoverMs: 5_000,
};

export type CoreTiming = typeof DEFAULT_CORE_TIMING;
