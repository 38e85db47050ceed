// The cards that hold controls. Which controls there are, and where they go, is the daemon's word.
import { html, nothing } from "lit";
import { repeat } from "lit/directives/repeat.js";
import type { ControlView, GroupView, PageState } from "../server/api.ts";
import { wordsFor } from "./inputs.ts";
import { fold, heading } from "./parts.ts";

/** By key, so that a pending change or a failure stays with its control when the list changes. */
function rows(controls: ControlView[], look: "zone" | "row") {
  return repeat(
    controls,
    ({ key }) => key,
    (control) => html`<avr-control .look=${look} .control=${control}></avr-control>`,
  );
}

export function zoneCards({ zones }: PageState) {
  if (zones.length === 0) return nothing;
  const cards = repeat(
    zones,
    ({ power }) => power.key,
    ({ power, controls }) => html`
      <section class="card zone ${power.value === true ? "on" : ""}" aria-label=${power.name}>
        <avr-control .look=${"title"} .control=${power}></avr-control>
        ${power.usable ? rows(controls, "zone") : nothing}
      </section>
    `,
  );
  return html`<div class="columns">${cards}</div>`;
}

/** What is used most on the left, and what is mostly only reported on the right. */
export function columns({ groups }: PageState) {
  const sides = ["settings", "readings"].map((side) => groups.filter(({ kind }) => kind === side));
  if (sides.flat().length === 0) return nothing;
  const column = (side: GroupView[]) =>
    side.length > 0 ? html`<div class="column">${groupCards(side)}</div>` : nothing;
  return html`<div class="columns">${sides.map(column)}</div>`;
}

/** What is changed only on purpose is folded away. */
export function guardedCards({ groups }: PageState) {
  return groups
    .filter(({ kind }) => kind === "guarded")
    .map(({ title, controls }) => {
      const subtitle = controls.map((control) => `${control.label} ${wordsFor(control)}`).join("\u00a0· ");
      return fold(heading("mdi:tune-variant", title, subtitle), html`<div>${rows(controls, "row")}</div>`);
    });
}

function groupCards(groups: GroupView[]) {
  return repeat(
    groups,
    ({ title }) => title,
    ({ title, controls }) => html`
      <section class="card group" aria-label=${title}><h2>${title}</h2>${rows(controls, "row")}</section>
    `,
  );
}
