import type { Command, Outcome, PageState, Traffic, Update } from "../server/api.ts";
import { AccessDenied, get, post } from "./requests.ts";

const TICK_MS = 1000;
/** A little over the time between the daemon's heartbeats. */
const QUIET_MS = 3000;
const POLL_TIMEOUT_MS = 4000;
const REOPEN_MS = 3000;
/** A stream that never speaks may be dead, or held back by a proxy. Only a new one can tell. */
const GIVE_UP_MS = 20_000;
const KEPT_FRAMES = 300;

/**
 * The daemon's state, kept current. It comes from the event stream, and is asked for whenever that is quiet.
 * When neither works there is no state, so nothing stale can be shown.
 */
class Live extends EventTarget {
  /** "checking" is from being hidden until the first answer after that. */
  phase: "checking" | "live" | "lost" | "shut_out" = "checking";
  /** While shut out: AVR Bridge's reason. It is empty when ingress refused. */
  refusal = "";
  state: PageState | undefined;
  traffic: Traffic | undefined;

  #stream: EventSource | undefined;
  #ticks: number | undefined;
  #openedAt = 0;
  #heardAt = Number.NEGATIVE_INFINITY;
  #isPolling = false;
  /** The daemon's time of what is shown. */
  #at = 0;

  start(): void {
    document.addEventListener("visibilitychange", () => this.#followVisibility());
    this.#followVisibility();
  }

  async command(key: string, command: Command): Promise<Outcome & Partial<Update>> {
    const reply = await post(`controls/${encodeURIComponent(key)}`, command);
    if (reply.at && !document.hidden) this.#accept({ ...reply, at: reply.at });
    return reply;
  }

  /** A hidden page costs the daemon nothing. */
  #followVisibility(): void {
    window.clearInterval(this.#ticks);
    this.#closeStream();
    if (document.hidden) {
      if (this.phase === "live") this.#enter("checking");
      return;
    }
    this.#openStream();
    this.#ticks = window.setInterval(() => this.#tick(), TICK_MS);
  }

  #tick(): void {
    const now = performance.now();
    if (now - this.#heardAt < QUIET_MS) return;
    if (now - Math.max(this.#openedAt, this.#heardAt) > GIVE_UP_MS) this.#closeStream();
    if (!this.#stream && this.phase === "live" && now - this.#openedAt > REOPEN_MS) this.#openStream();
    void this.#poll();
  }

  #openStream(): void {
    this.#openedAt = performance.now();
    this.#stream = new EventSource("api/events");
    // An event without a state says that the stream's last one still holds.
    let state: PageState | undefined;
    this.#stream.onmessage = ({ data }) => {
      const update: Update = JSON.parse(data);
      state = update.state ?? state;
      if (this.#accept({ ...update, state })) this.#heardAt = performance.now();
    };
    this.#stream.onerror = () => {
      this.#closeStream();
      void this.#poll();
    };
  }

  #closeStream(): void {
    this.#stream?.close();
    this.#stream = undefined;
    this.#heardAt = Number.NEGATIVE_INFINITY;
  }

  async #poll(): Promise<void> {
    if (this.#isPolling) return;
    this.#isPolling = true;
    const shownAt = this.#at;
    try {
      const update = await get<Update>(`state?after=${this.traffic?.frames.at(-1)?.seq ?? 0}`, POLL_TIMEOUT_MS);
      if (!document.hidden) this.#accept(update);
    } catch (error) {
      this.refusal = error instanceof AccessDenied ? error.message : "";
      if (this.#at === shownAt) this.#lose(error instanceof AccessDenied ? "shut_out" : "lost");
    }
    this.#isPolling = false;
  }

  /** Returns false for an update that is older than what is shown. */
  #accept({ at, state, traffic }: Update): boolean {
    const isNewRun = state?.run !== this.state?.run;
    if (isNewRun) this.traffic = undefined;
    const isCurrent = isNewRun || at >= this.#at;
    if (isCurrent) [this.state, this.#at] = [state, at];
    if (traffic) {
      const known = this.traffic?.frames ?? [];
      const frames = [...new Map([...known, ...traffic.frames].map((frame) => [frame.seq, frame])).values()];
      const rest = (!isCurrent && this.traffic) || traffic;
      this.traffic = { ...rest, frames: frames.sort((a, b) => a.seq - b.seq).slice(-KEPT_FRAMES) };
    }
    this.#enter(isCurrent ? "live" : this.phase);
    return isCurrent;
  }

  #lose(phase: "lost" | "shut_out"): void {
    this.#closeStream();
    this.state = undefined;
    this.traffic = undefined;
    this.#enter(phase);
  }

  #enter(phase: Live["phase"]): void {
    this.phase = phase;
    this.dispatchEvent(new Event("change"));
  }
}

export const live = new Live();
