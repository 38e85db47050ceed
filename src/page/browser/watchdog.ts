import { html, nothing } from "lit";
import type { Watchdog } from "../server/api.ts";
import { icon, PageElement } from "./parts.ts";
import { get } from "./requests.ts";

/** The Supervisor announces no change of the setting. */
const ASK_AGAIN_MS = 10_000;

/** Tells an administrator that the add-on's watchdog is off, for as long as it is. */
export class WatchdogNotice extends PageElement {
  #isOff = false;
  #timer: number | undefined;

  override connectedCallback(): void {
    super.connectedCallback();
    void this.#ask();
    this.#timer = window.setInterval(() => this.#isOff && !document.hidden && this.#ask(), ASK_AGAIN_MS);
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    window.clearInterval(this.#timer);
  }

  async #ask(): Promise<void> {
    this.#isOff = (await get<Watchdog>("watchdog").catch(() => undefined))?.isOff ?? this.#isOff;
    this.requestUpdate();
  }

  protected override render() {
    if (!this.#isOff) return nothing;
    return html`
      <p class="notice warning" role="status">
        ${icon("mdi:alert-outline")}
        <span>
          <strong>Nothing restarts AVR Bridge after a crash.</strong> Turn on Watchdog on the add-on's Info tab.
        </span>
      </p>
    `;
  }
}
