// The cards that hold controls. Which controls there are, and where they go, is the daemon's word.
import { html, nothing } from "lit";
import { repeat } from "lit/directives/repeat.js";
import type { ControlView, PanelState } from "../http/panel/api.ts";

/** By key, so that a pending change or a failure stays with its control when the list changes. */
function rows(controls: ControlView[], look: "zone" | "row") {
  return repeat(
    controls,
    ({ key }) => key,
    (control) => html`<avr-control .look=${look} .control=${control}></avr-control>`,
  );
}

export function zoneCards({ zones }: PanelState) {
  if (zones.length === 0) return nothing;
  const cards = repeat(
    zones,
    ({ power }) => power.key,
    ({ power, controls }) => html`
      <section class="card zone ${power.value === true ? "on" : ""}" aria-label=${power.name}>
        <avr-control .look=${"title"} .control=${power}></avr-control>
        ${rows(controls, "zone")}
      </section>
    `,
  );
  return html`<div class="zones">${cards}</div>`;
}

export function groupCards({ groups }: PanelState) {
  if (groups.length === 0) return nothing;
  const cards = repeat(
    groups,
    ({ title }) => title,
    ({ title, controls }) => html`
      <section class="card group" aria-label=${title}><h2>${title}</h2>${rows(controls, "row")}</section>
    `,
  );
  return html`<div class="groups">${cards}</div>`;
}
