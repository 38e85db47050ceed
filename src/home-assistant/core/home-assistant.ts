import { EventEmitter } from "node:events";
import type { Logger } from "pino";
import { aborted, pause } from "../../support/alarm.ts";
import { Backoff } from "../../support/backoff.ts";
import { summaryAndCure, type TroubleReport, Troubles } from "../../support/troubles.ts";
import type { HomeAssistantAccess } from "./access.ts";
import { type CoreError, toCoreError } from "./errors.ts";
import { CoreSession } from "./session.ts";
import { type CoreTiming, DEFAULT_CORE_TIMING } from "./timing.ts";

interface HomeAssistantEvents {
  /** A new connection. Whatever was subscribed or read on the last one must be done again. */
  session: [session: CoreSession];
  /** `session` or `problem` changed. */
  change: [];
}

/** Keeps a connection to Core, for ever, and logs each outage once. */
export class HomeAssistant extends EventEmitter<HomeAssistantEvents> {
  readonly access: HomeAssistantAccess;
  readonly timing: CoreTiming;
  /** Set while connected. */
  session: CoreSession | undefined;
  /** Set during an outage. */
  problem: CoreError | undefined;

  readonly #log: Logger;
  readonly #troubles: Troubles;
  readonly #stop = new AbortController();

  constructor(access: HomeAssistantAccess, log: Logger, timing?: Partial<CoreTiming>, troubles = new Troubles(log)) {
    super();
    this.access = access;
    this.timing = { ...DEFAULT_CORE_TIMING, ...timing };
    this.#log = log;
    this.#troubles = troubles;
  }

  start(): void {
    void this.#run();
  }

  stop(): void {
    this.#stop.abort();
    this.session?.close();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    const backoff = new Backoff(this.timing);
    while (!signal.aborted) {
      let lastedMs = 0;
      try {
        const session = await CoreSession.open({ access: this.access, timing: this.timing, log: this.#log }, signal);
        const connectedAt = performance.now();
        this.#declareConnected(session);
        await aborted(session.ended);
        lastedMs = performance.now() - connectedAt;
        this.#declareOutage(session.ended.reason);
      } catch (error) {
        this.#declareOutage(error);
      }
      await pause(backoff.next(lastedMs), signal);
    }
  }

  #declareConnected(session: CoreSession): void {
    this.#log.info(`Connected to Home Assistant ${session.version}${this.problem ? " again" : ""}.`);
    this.session = session;
    this.problem = undefined;
    this.#troubles.clear("home_assistant");
    this.emit("session", session);
    this.emit("change");
  }

  #declareOutage(reason: unknown): void {
    this.session?.close();
    this.session = undefined;
    if (this.#stop.signal.aborted) return;
    const problem = toCoreError(reason);
    // An outage is normally warned of once. A refused token gets a warning of its own, since the user must act.
    const isNews = !this.problem || (problem.code === "auth_invalid" && this.problem.code !== "auth_invalid");
    this.problem = problem;
    this.#troubles.set("home_assistant", {
      kind: problem.code,
      ...inWords(problem, this.access),
      logLine: `${problem.message} AVR Bridge keeps trying.`,
      logLevel: isNews ? "warn" : "debug",
    });
    this.emit("change");
  }
}

/**
 * Words an outage for the list of troubles. That list is public, so the operating system's error text, which names
 * Core's address, is left out.
 */
function inWords({ code, message }: CoreError, access: HomeAssistantAccess): Omit<TroubleReport, "kind"> {
  if (code === "auth_invalid") return { tone: "error", ...summaryAndCure(message) };
  if (code === "starting")
    return { tone: "warning", summary: message, cure: "AVR Bridge connects as soon as it is running." };
  const check = access.kind === "direct" ? "check HA_BASE_URL and that it is running" : "restart Home Assistant";
  const cure = `AVR Bridge keeps trying. If this lasts, ${check}.`;
  return { tone: "error", summary: "Home Assistant cannot be reached.", cure };
}
