import { html, nothing } from "lit";
import { repeat } from "lit/directives/repeat.js";
import type { JournalFrame } from "../server/api.ts";
import { fold, heading, icon, PageElement } from "./parts.ts";

const CLOCK = new Intl.DateTimeFormat("en-GB", {
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  fractionalSecondDigits: 3,
});

/** The latest frames, newest first. The list holds still as soon as it is scrolled or touched. */
export class FramesCard extends PageElement {
  static override properties = { frames: { attribute: false }, open: { state: true }, frozen: { state: true } };
  declare frames: JournalFrame[];
  declare open: boolean | undefined;
  /** What is shown while it is paused. */
  declare frozen: JournalFrame[] | undefined;

  readonly #pause = () => {
    this.frozen ??= this.frames;
  };

  readonly #resume = () => {
    this.frozen = undefined;
    this.querySelector(".frames")?.scrollTo(0, 0);
  };

  protected override render() {
    const title = heading("mdi:swap-vertical", "Frames", "What was last sent and received");
    return fold(title, this.open ? this.#list() : nothing, (open) => {
      [this.open, this.frozen] = [open, undefined];
    });
  }

  #list() {
    const { frozen, frames } = this;
    const shown = frozen ?? frames;
    if (shown.length === 0) return html`<p class="quiet">Nothing has been sent or received yet.</p>`;
    const missed = (frames.at(-1)?.seq ?? 0) - (shown.at(-1)?.seq ?? 0);
    const scrolled = ({ target }: Event) => target instanceof Element && target.scrollTop > 0 && this.#pause();
    return html`
      <div class="toolbar">
        <span class="quiet">${frozen ? `Paused. ${missed} newer since.` : `The last ${shown.length}, newest first.`}</span>
        <button class="button" @click=${frozen ? this.#resume : this.#pause}>
          ${icon(frozen ? "mdi:play" : "mdi:pause")} ${frozen ? "Resume" : "Pause"}
        </button>
      </div>
      <ol class="frames" tabindex="0" aria-label="Frames" @scroll=${scrolled} @pointerdown=${this.#pause}>
        ${repeat(shown.toReversed(), ({ seq }) => seq, row)}
      </ol>
    `;
  }
}

function row({ time, direction, hex, meaning }: JournalFrame) {
  return html`
    <li class=${direction}>
      <time>${CLOCK.format(time)}</time>
      <span class="direction">${direction}</span>
      <span class="meaning">${meaning}</span>
      <code>${hex}</code>
    </li>
  `;
}
