/** Every wait of the receiver link, in one place so that tests can shorten them. */
export const DEFAULT_TIMING = {
  openMs: 4_000,
  /** The maker promises an answer within 3 s. */
  replyMs: 3_000,
  /** For an answer that may never come: a key's echo, or a command that this unit may not know. */
  briefReplyMs: 1_000,
  /** Frames that follow each other within 2 ms get lost. */
  gapMs: 5,
  /** With the last check's own wait added, silence shows within 20 s. */
  silenceMs: 14_000,
  /** The longest poll interval with which that can be met. */
  longestPollMs: 8_000,
  /** Fewer than 15 requests a minute. */
  pollWithPushesMs: 4_300,
  /** How long a zone is read more often after a poll found a change in it, and how often: to show within 1.5 s. */
  attentiveMs: 30_000,
  attentivePollMs: 1_100,
  /** Between the three looks at one zone after the other's power changed: to show within 2 s. */
  otherZoneMs: 1_500,
  firstRetryMs: 500,
  longestRetryMs: 8_000,
  steadyMs: 2_000,
  /** How often a unit that answers only 0x2F is asked for more. With 20 s of waking, that shows within a minute. */
  probeMs: 25_000,
  /** The pause after the first vain try of the other port. Each further one is twice as long. */
  searchAgainMs: 60_000,
  /** A dropped socket that is back at the first try, and within this time, is no outage. */
  reconnectGraceMs: 10_000,
  /** How long a command under way outlasts an outage. A waking unit may go silent for 20 s. */
  outageGraceMs: 10_000,
  /** A waking receiver refuses everything for about 20 s. */
  busyMs: 30_000,
  /** How long after a power-on a write that is turned down says nothing. With two more tries, that makes `busyMs`. */
  wakingMs: 25_000,
  /** How long after a zone's last sign of coming on a change may be its switch-on value. Longer than one try. */
  switchOnValuesMs: 5_000,
  busyRetryMs: 500,
  /** How long one write is given to show. A power-on takes 2.5 s, and a command fails after two such waits. */
  landingMs: 2_600,
  readBackMs: 250,
  /** How long a command for a zone that is off waits for a power-on sent with it. */
  powerWaitMs: 2_000,
  /** How long the names of the presets are not read again. */
  presetsFreshMs: 600_000,
};

export type Timing = typeof DEFAULT_TIMING;
