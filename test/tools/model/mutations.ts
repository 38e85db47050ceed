import type { Rule } from "./rules.ts";

type Edit = [file: string, from: string, to: string];

const ATTEMPT = "receiver/commands/attempt.ts";
const JOB = "receiver/commands/job.ts";
const JOBS = "receiver/commands/jobs.ts";
const ORDER = "receiver/commands/order.ts";
const FRESHNESS = "receiver/controls/freshness.ts";
const LINK = "receiver/link/link.ts";

/** For each rule, a way to break it in src/. The model must notice every one. */
export const MUTATIONS: Record<Rule, Edit[]> = {
  // The acknowledgement of a 0x2F write is believed.
  truth: [
    [
      "receiver/model/device.ts",
      "command === Command.key || command === Command.zone2Settings ||",
      "command === Command.key ||",
    ],
  ],
  fresh: [[FRESHNESS, "playing: every(5_000)", "playing: every(10_000)"]],
  // A new title is shown before its artist has been read.
  together: [
    [
      "receiver/model/device.ts",
      "this.#draft.hear(query, data);",
      "this.#draft.hear(query, data); if (data) state.record(query, data);",
    ],
  ],
  budget: [[FRESHNESS, "withPushes: 8_000", "withPushes: 2_000"]],
  // A write that changed nothing counts as done.
  success: [
    [
      "receiver/commands/turn.ts",
      "const { confirmed, written } = this.#attempt;",
      "const { written } = this.#attempt; const confirmed = this.#attempt.confirmed ?? written?.wish;",
    ],
  ],
  // There is no patience with a unit that wakes.
  obeys: [["receiver/commands/timing.ts", "commandMs: 30_000", "commandMs: 6_000"]],
  // The oldest value is written, and not the newest.
  last: [
    [JOB, "ask.steps === 0 ? this.asks.filter(", "ask.steps === 0 && isVolume(this.control) ? this.asks.filter("],
    ["receiver/commands/wish.ts", "asks.at(-1)?.change.value", "asks[0]?.change.value"],
  ],
  // Steps whose write has landed unanswered are added again.
  steps: [
    [JOB, "return hasLanded &&", "return false &&"],
    [
      ATTEMPT,
      "this.written?.wish ?? this.#job.wish",
      "(this.#expectsSilence ? undefined : this.written?.wish) ?? this.#job.wish",
    ],
  ],
  lastWord: [[JOBS, "this.#fail(job, why.whyOverruled(change), overruled);", ""]],
  // A mute waits until the volume is at rest.
  muteWait: [
    [ORDER, "const isHeld =", "const isHeld = (isSilence && situation.jobs.some((it) => isVolume(it.control))) ||"],
  ],
  // Steps that nobody could hear are made up for later.
  louder: [["receiver/commands/timing.ts", "unheardStepMs: 1_000", "unheardStepMs: 30_000"]],
  // An unmute goes ahead although the lower volume has failed.
  quietFirst: [[JOBS, "this.#fail(mute, why.STILL_LOUD, mute.asks);", ";"]],
  // A caller whose time is up is told so, but its wish stays.
  tooLate: [
    [
      JOBS,
      "#giveUp(job: Job, ask: Ask): void {",
      `#giveUp(job: Job, ask: Ask): void { ask.answer(ask.errorOf("busy", "late."));
        setTimeout(() => this.#fail(job, why.GIVEN_UP, [ask]), 5000); return;`,
    ],
  ],
  // A preset is sent whether or not its zone plays the tuner.
  otherZone: [
    ["home-assistant/entities/integration/presets.ts", ", onlyFor: { zone, isReady: isTuned } }", " }"],
    [
      "home-assistant/entities/integration/presets.ts",
      "if (band === heard || !source)",
      "if (!isOn(zone, receiver) || band === heard || !source)",
    ],
  ],
  // Zone 2's own maximum is not heeded.
  limit: [["receiver/commands/validate.ts", 'if (typeof max !== "number" || max >= option.max)', "if (true)"]],
  restate: [[ATTEMPT, "writeField(fresh.data,", "writeField((this.#session.first ??= fresh.data),"]],
  oneFrame: [
    [
      LINK,
      "while (this.#ready) {",
      "if (this.#inFlight) this.#transport.send(encodeRequest(this.#inFlight.request, this.#options.familyNow?.())); while (this.#ready) {",
    ],
  ],
  allowList: [
    ["protocol/frames.ts", "if (!isAllowed(request, family))", "if (false)"],
    [
      "receiver/session/session.ts",
      "async open(): Promise<void> {",
      "async open(): Promise<void> { await this.link.request({ zone: 1, command: 0x27, data: [0xf0] }, { brief: true });",
    ],
  ],
  // Each volume leaves a read behind, and those pile up.
  settles: [
    [
      JOBS,
      "job.add(ask);",
      "job.add(ask); void this.#session?.read(read(control.zone, Command.mute)).catch(() => {});",
    ],
  ],
  // A job that has to wait tries again at once.
  runs: [
    [JOBS, "await this.#alarm.wait(session ? this.#waitMs(job, session) : Number.POSITIVE_INFINITY);", "await null;"],
  ],
};
