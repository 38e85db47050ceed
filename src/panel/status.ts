import { html, nothing } from "lit";
import type { PanelState, StatusView } from "../http/panel/api.ts";
import { live } from "./live.ts";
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
  const takeBack = html`
    <button class="button" @click=${() => live.command(connection.key, { value: true })}>Switch the connection on</button>
  `;
  return html`
    <section class="card status" aria-label="Status" aria-live="polite">
      ${line(receiverName(state) ?? "Receiver", receiver, connection.value === false ? takeBack : nothing)}
      ${line("Home Assistant", homeAssistant)}
      ${rival ? line("Another client", rival) : nothing}
    </section>
  `;
}

function line(title: string, { tone, summary, cure }: StatusView, action: unknown = nothing) {
  return html`
    <div class="line ${tone}" aria-atomic="true">
      <span class="badge">${icon(ICONS[tone])}</span>
      <div class="titles">
        <h2>${title}</h2>
        <p class=${cure ? "" : "quiet"}>${summary}</p>
        ${cure ? html`<p class="quiet">${cure}</p>` : nothing}
        ${action}
      </div>
    </div>
  `;
}
