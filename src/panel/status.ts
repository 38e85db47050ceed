import { html, nothing } from "lit";
import type { PanelState, StatusView } from "../http/panel/api.ts";
import { icon } from "./parts.ts";

const ICONS: Record<StatusView["tone"], string> = {
  good: "mdi:check",
  neutral: "mdi:dots-horizontal",
  warning: "mdi:alert-outline",
  error: "mdi:alert-circle-outline",
};

export function receiverName({ receiver: { make, model } }: PanelState): string | undefined {
  return model && [make, model].filter(Boolean).join(" ");
}

/** A line for each link: what is wrong, and what to do about it. */
export function statusCard(state: PanelState) {
  const { receiver, homeAssistant, rival, connection } = state;
  const isCalm = receiver.cure === "" && homeAssistant.cure === "";
  const connectionSwitch = html`<avr-control .look=${"aside"} .control=${connection}></avr-control>`;
  return html`
    <section class="card status ${isCalm ? "calm" : ""}" aria-label="Status" aria-live="polite">
      ${line(receiverName(state) ?? "Receiver", receiver, connectionSwitch)}
      ${line("Home Assistant", homeAssistant)}
      ${rival ? line("Another client", rival) : nothing}
    </section>
  `;
}

function line(title: string, { tone, summary, cure }: StatusView, aside: unknown = nothing) {
  return html`
    <div class="line ${tone}" aria-atomic="true">
      <span class="badge">${icon(ICONS[tone])}</span>
      <div class="titles">
        <h2>${title}</h2>
        <p class=${cure ? "" : "quiet"}>${summary}</p>
        ${cure ? html`<p class="quiet">${cure}</p>` : nothing}
      </div>
      ${aside}
    </div>
  `;
}
