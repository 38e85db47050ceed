/** Every wait of a command, in one place so that tests on real sockets can shorten them. */
export const COMMAND_TIMING = {
  /** How long a caller waits at most. A waking receiver refuses everything for about 20 s. */
  commandMs: 30_000,
  /** How long commands go on waiting once the connection is lost. A waking unit may fall silent for a while. */
  outageGraceMs: 10_000,
  /** How long one write is given to show. A power-on takes 2.5 s. */
  landingMs: 2_600,
  /** The pause between two looks at a write that has not shown yet. */
  readBackMs: 250,
  /** The pause before the next try while the receiver is waking or busy. */
  busyRetryMs: 500,
  /** The pause before the second try after a no, which may hold only for the moment, as while a new signal is recognised. */
  declinedRetryMs: 2_600,
  /** A scene's calls arrive in any order. So a command for a zone that is off waits this long for a power-on. */
  powerWaitMs: 2_000,
  /** A scene's off waits this long for the scene's other values, since a zone that is off takes few. */
  sceneMs: 400,
  /** A job that only waits for its turn lets newer ones go first for this long. After that, a script's loop could hold it up for good. */
  givingWayMs: 1_000,
  /** People press again when they hear no change. So a volume step that has had to wait this long no longer counts. */
  unheardStepMs: 1_000,
  /** A zone may take on a switch-on volume by itself, up to this long after its last sign of coming on. */
  switchOnValuesMs: 5_000,
};

export type CommandTiming = typeof COMMAND_TIMING;
