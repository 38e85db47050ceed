// Every action on the page is pending, and then done or failed. That is kept here and not in the element that began it,
// since an element goes when the receiver falls silent, which is just when its result matters.
import { html, nothing, type ReactiveControllerHost } from "lit";
import type { Outcome, PageState, Update, Value } from "../server/api.ts";
import { live } from "./live.ts";
import { failure } from "./parts.ts";

/** Most actions end sooner, and words that come and go at once would only make the page jump. */
const SLOW_MS = 700;
/** A result is shown at least this long, also if it is outdated at once, as by a dial that keeps turning. */
const READING_MS = 4000;

/** Undefined while it is not known, which is no change. */
type Fact = Value | undefined;

export interface Action<Request> {
  request: Request;
  phase: "pending" | "done" | "failed";
  isSlow: boolean;
  /** Why it failed. */
  reason?: string;
}

const followers = new Set<ReactiveControllerHost>();

/** Draws the element again whenever an action moves on. */
export function followActions(host: ReactiveControllerHost): void {
  host.addController({ hostConnected: () => followers.add(host), hostDisconnected: () => followers.delete(host) });
}

function redraw(): void {
  for (const host of followers) host.requestUpdate();
}

/** The latest action on each of some subjects. A new try takes the place of the last, whose result is then dropped. */
export class Actions<Request> {
  readonly #latest = new Map<string, Action<Request>>();
  readonly #factsOf: (state: PageState, request: Request) => Fact[];

  /** A failure applies until one of these facts is no longer as it was when the action failed. */
  constructor(factsOf: (state: PageState, request: Request) => Fact[] = () => []) {
    this.#factsOf = factsOf;
  }

  get all(): Action<Request>[] {
    return [...this.#latest.values()];
  }

  on(subject: string): Action<Request> | undefined {
    return this.#latest.get(subject);
  }

  dismiss(subject: string): void {
    this.#latest.delete(subject);
    redraw();
  }

  /** Resolves with whether it is done, and is still the latest. */
  async run(subject: string, request: Request, work: Promise<Outcome & Partial<Update>>): Promise<boolean> {
    const before = this.on(subject);
    const action: Action<Request> = { request, phase: "pending", isSlow: before?.phase === "pending" && before.isSlow };
    this.#latest.set(subject, action);
    redraw();
    const slow = window.setTimeout(() => {
      action.isSlow = true;
      redraw();
    }, SLOW_MS);

    const result = await work;
    window.clearTimeout(slow);
    const isLatest = () => this.on(subject) === action;
    if (!isLatest()) return false;
    const forget = () => isLatest() && this.dismiss(subject);
    const read = new Promise((resolve) => window.setTimeout(resolve, READING_MS));
    if (result.outcome === "failed") {
      [action.phase, action.reason] = ["failed", result.message];
      this.#whenOutdated(request, result.state ?? live.state, isLatest, () => read.then(forget));
    } else {
      action.phase = "done";
      void read.then(forget);
    }
    redraw();
    return action.phase === "done";
  }

  #whenOutdated(request: Request, atFailure: PageState | undefined, isLatest: () => boolean, then: () => void): void {
    const first = atFailure ? this.#factsOf(atFailure, request) : [];
    const check = () => {
      const facts = live.state && live.phase === "live" ? this.#factsOf(live.state, request) : [];
      for (const [place, fact] of facts.entries()) first[place] ??= fact;
      if (isLatest() && facts.every((fact, place) => fact === undefined || fact === first[place])) return;
      live.removeEventListener("change", check);
      then();
    };
    live.addEventListener("change", check);
  }
}

/** How an action stands, in words. `done` is for one whose success shows in no other way. */
export function resultOf(action: Action<unknown> | undefined, words: { waiting: string; done?: string }) {
  const isWaiting = action?.phase === "pending" && action.isSlow;
  const status = isWaiting ? words.waiting : action?.phase === "done" ? words.done : undefined;
  return html`<p class="waiting quiet" role="status">${status ?? nothing}</p>${failure(action?.reason)}`;
}
