import { html, nothing } from "lit";
import type { PageState, Setup } from "../server/api.ts";
import { followActions } from "./actions.ts";
import { columns, guardedCards, zoneCards } from "./cards.ts";
import { strandedResults } from "./commands.ts";
import { connectionCard } from "./connection-card.ts";
import { live } from "./live.ts";
import { icon, PageElement, spinner } from "./parts.ts";
import { get } from "./requests.ts";
import { faultsCard, statusCard } from "./status.ts";

const SETUP_RETRY_MS = 3000;
/** A visitor also counts as no administrator when Home Assistant was too slow to say, and no event tells when that ends. */
const ASK_RIGHTS_AGAIN_MS = 15_000;

export class Page extends PageElement {
  #setup: Setup | undefined;
  /** What the setup was last fetched for. */
  #setupKey = "";
  #askAgain: number | undefined;

  constructor() {
    super();
    followActions(this);
    live.addEventListener("change", () => {
      void this.#keepSetupCurrent();
      this.requestUpdate();
    });
  }

  /** It is not in the stream, since it differs from visitor to visitor. */
  async #keepSetupCurrent(): Promise<void> {
    const { state } = live;
    const key = state ? [state.run, state.setupRevision, state.homeAssistant.kind].join() : "";
    if (key === this.#setupKey) return;
    this.#setupKey = key;
    const setup = state && (await get<Setup>("setup").catch(() => undefined));
    if (key !== this.#setupKey) return;
    this.#setup = setup;
    window.clearTimeout(this.#askAgain);
    if (state && !setup?.administrator) {
      this.#askAgain = window.setTimeout(() => (this.#setupKey = "due"), setup ? ASK_RIGHTS_AGAIN_MS : SETUP_RETRY_MS);
    }
    this.requestUpdate();
  }

  protected override render() {
    const { state, phase } = live;
    return html`
      <header>
        <img src="icon.svg" alt="" width="36" height="36">
        <h1>AVR Bridge</h1>
        ${state ? html`<span class="quiet">Version ${state.version}</span>` : nothing}
      </header>
      <main class=${phase}>${strandedResults(state)}${state ? this.#content(state) : absence(phase)}</main>
    `;
  }

  #content(state: PageState) {
    const setup = this.#setup;
    const isUnplaced = state.receiver.kind === "no_address";
    const chooser = html`<avr-chooser .setup=${setup} .urgent=${isUnplaced}></avr-chooser>`;
    return html`
      ${statusCard(state)}
      ${faultsCard(state)}
      ${setup?.administrator ? html`<avr-watchdog></avr-watchdog>` : nothing}
      ${isUnplaced ? chooser : [zoneCards(state), columns(state), guardedCards(state)]}
      <avr-input-names .sources=${state.suggestedSources}></avr-input-names>
      ${connectionCard(state, live.traffic)}
      <avr-frames .frames=${live.traffic?.frames ?? []}></avr-frames>
      ${isUnplaced ? nothing : chooser}
      <avr-assistant .setup=${setup}></avr-assistant>
    `;
  }
}

function absence(phase: typeof live.phase) {
  if (phase === "shut_out") {
    return html`
      <div class="card absence warning" role="alert">
        <span class="badge">${icon("mdi:lock-outline")}</span>
        <h2>Your session has ended</h2>
        <p class="quiet">${live.refusal} Reload the page to sign in again.</p>
        <button class="button" @click=${() => (window.frameElement ? window.parent : window).location.reload()}>Reload</button>
      </div>
    `;
  }
  if (phase !== "lost") return html`<p class="absence quiet" role="status">${spinner()} Loading…</p>`;
  return html`
    <div class="card absence error" role="alert">
      <span class="badge">${icon("mdi:lan-disconnect")}</span>
      <h2>No connection to AVR Bridge</h2>
      <p class="quiet">
        It may be restarting, or this device may be offline. If this lasts, check that it is running and look at its log.
      </p>
      <p class="trying">${spinner()} This page keeps trying.</p>
    </div>
  `;
}
