import { html, nothing } from "lit";
import type { PageState, StatusView, Trouble } from "../server/api.ts";
import { takeBack } from "./commands.ts";
import { fold, heading, icon } from "./parts.ts";

const ICONS: Record<StatusView["tone"], string> = {
  good: "mdi:check",
  neutral: "mdi:dots-horizontal",
  warning: "mdi:alert-outline",
  error: "mdi:alert-circle-outline",
};

/** These have a place of their own. Any other trouble gets a line by itself, so none can be left off the page. */
const PLACED: Trouble["topic"][] = ["receiver", "home_assistant", "entities", "options"];

export function receiverName({ receiver: { make, model } }: PageState): string | undefined {
  return model && [make, model].filter(Boolean).join(" ");
}

/** A line for each link: what is wrong, and what to do about it. */
export function statusCard(state: PageState) {
  const { receiver, homeAssistant, entities, troubles } = state;
  return html`
    <section class="card status" aria-label="Status" aria-live="polite">
      ${line(receiverName(state) ?? "Receiver", receiver, takeBack(state))}
      ${line("Home Assistant", homeAssistant)}
      ${entities ? line("Entities", entities, [entities.more, entities.hint].map(note)) : nothing}
      ${troubles.filter(({ topic }) => !PLACED.includes(topic)).map((trouble) => line(trouble.title, trouble))}
    </section>
  `;
}

/** Folded, since a few of them would push the controls off a phone's screen, for everyone in the home. */
export function faultsCard({ troubles }: PageState) {
  const faults = troubles.filter(({ topic }) => topic === "options");
  if (faults.length === 0) return nothing;
  const title = faults.length === 1 ? "A mistake in the options" : `${faults.length} mistakes in the options`;
  const item = ({ summary, cure }: Trouble) => html`<li><p>${summary}</p><p class="quiet">${cure}</p></li>`;
  const body = html`
    <ul aria-label="Mistakes">${faults.map(item)}</ul>
    <p>Restart AVR Bridge after you have changed the options.</p>
  `;
  return html`
    <div class="faults warning">${fold(heading("mdi:cog-outline", title, "For an administrator to correct"), body)}</div>
  `;
}

function note(text: string | undefined) {
  return text ? html`<p class="quiet">${text}</p>` : nothing;
}

function line(title: string, { tone, summary, cure }: StatusView, action: unknown = nothing) {
  return html`
    <div class="line ${tone}" aria-atomic="true">
      <span class="badge">${icon(ICONS[tone])}</span>
      <div class="titles">
        <h2>${title}</h2>
        <p class=${cure ? "" : "quiet"}>${summary}</p>
        ${note(cure)}
        ${action}
      </div>
    </div>
  `;
}
