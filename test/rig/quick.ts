import type { Logger } from "pino";
import { Receiver, type ReceiverOptions } from "../../src/receiver/receiver.ts";
import { createLog } from "../../src/support/log.ts";
import { Store } from "../../src/support/store.ts";
import type { Simulator } from "../simulator/index.ts";

/** The link's waits at a fifth to a tenth of their length. */
export const QUICK_TIMING = {
  openMs: 1000,
  replyMs: 600,
  briefReplyMs: 200,
  gapMs: 5,
  wideGapMs: 50,
  silenceMs: 1400,
  longestPollMs: 800,
  pollWithPushesMs: 200,
  attentiveMs: 3000,
  attentivePollMs: 200,
  otherZoneMs: 200,
  readAgainMs: 100,
  staleMs: 4000,
  burstMs: 40,
  latePushMs: 200,
  afterWriteMs: 200,
  afterSwitchingMs: 600,
  onlySettingsMs: 4000,
  portCheckMs: 200,
  expectMoreMs: 8000,
  firstRetryMs: 50,
  longestRetryMs: 400,
  steadyMs: 200,
  probeMs: 2500,
  searchAgainMs: 500,
  reconnectGraceMs: 1500,
  outageGraceMs: 1000,
  wakingMs: 3200,
  switchOnValuesMs: 800,
  busyRetryMs: 50,
  landingMs: 400,
  readBackMs: 40,
  powerWaitMs: 300,
  commandMs: 4000,
  declinedRetryMs: 400,
  presetsFreshMs: 60_000,
};

/** A log that keeps its lines for the test to read. */
export function recordedLog() {
  const lines: string[] = [];
  const log = createLog("info", { write: (line) => void lines.push(line.trimEnd()) });
  return { log, lines, linesWith: (pattern: RegExp) => lines.filter((line) => pattern.test(line)) };
}

/** Our side of the link to a simulator, with the short waits. */
export function receiverFor(
  simulator: Simulator,
  dataDir: string,
  log: Logger,
  options: Partial<ReceiverOptions> = {},
) {
  return new Receiver({
    address: { hostname: simulator.host },
    ports: { websocket: simulator.websocketPort, tcp: simulator.tcpPort },
    transport: "auto",
    family: undefined,
    maxVolume: 80,
    sources: [],
    pollIntervalMs: 200,
    store: new Store(dataDir, log),
    log,
    ...options,
    timing: { ...QUICK_TIMING, ...options.timing },
  });
}
