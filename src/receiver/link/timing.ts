/** Every wait of the receiver link, in one place so that tests can shorten them. */
export const DEFAULT_TIMING = {
  openMs: 4_000,
  /** The maker promises an answer within 3 s. */
  replyMs: 3_000,
  /** For an answer that may never come: a key's echo, or a command that this unit may not know. */
  briefReplyMs: 1_000,
  /** Frames that follow each other within 2 ms get lost. */
  gapMs: 5,
  /** From one request to the next, for a unit that loses those which come sooner. An AVR850 needed 225 ms. */
  wideGapMs: 250,
  /** A receiver that has answered nothing for this long is gone. With the last request's wait, that shows within 20 s. */
  silenceMs: 14_000,
  /** The longest time without a request with which that can be met. A longer `poll_interval` acts as this. */
  longestPollMs: 8_000,
  /** A receiver that pushes gains nothing from a `poll_interval` shorter than this. */
  pollWithPushesMs: 2_000,
  /** After a poll has found a change, that value is read more often for this long. */
  attentiveMs: 30_000,
  /** How often it is read then, so that the next change shows within 1.5 s. */
  attentivePollMs: 1_100,
  /** After one zone's power has changed, the other's is read three times, this far apart. */
  otherZoneMs: 1_500,
  /** The shortest pause before a read that keeps failing is tried again. */
  readAgainMs: 1_000,
  /** A value that could not be read for this long becomes unknown. It outlasts a wake, which takes about 20 s. */
  staleMs: 30_000,
  /** Unasked frames about the track have ended when none has come for this long. */
  burstMs: 300,
  /** A push may come this long after a poll has found the same change. */
  latePushMs: 1_000,
  /** A change that comes this soon after a write of ours may follow from it. */
  afterWriteMs: 1_000,
  /** A change that a poll finds this soon after a zone went on or off may have come with that, and is no missed push. */
  afterSwitchingMs: 4_000,
  /** A port that has ignored the main zone's power for this long has gone back to answering only 0x2F. */
  onlySettingsMs: 30_000,
  /** How often the choice of port is reconsidered. */
  portCheckMs: 1_000,
  firstRetryMs: 500,
  longestRetryMs: 8_000,
  /** A connection that has lasted this long was a good one. */
  steadyMs: 2_000,
  /** How often a unit that answers only 0x2F is asked for more. With 20 s of waking, that shows within a minute. */
  probeMs: 25_000,
  /** With `poll_interval: 0` it is asked only for this long after a sign that it may be waking. */
  expectMoreMs: 60_000,
  /** The pause after the first vain try of the other port. Each further one is twice as long. */
  searchAgainMs: 60_000,
  /** Dropped sockets are no outage if no try fails, and a good connection is back within this time. */
  reconnectGraceMs: 10_000,
  /** A receiver refuses writes while it boots. For this long after a power-on, a refusal is retried. */
  wakingMs: 25_000,
  /** How long the names of the presets are not read again. */
  presetsFreshMs: 600_000,
};

export type Timing = typeof DEFAULT_TIMING;
