import { html, nothing, svg } from "lit";
import type { PageState, Traffic } from "../server/api.ts";
import { DASH } from "./parts.ts";
import { receiverName } from "./status.ts";

const TRANSPORTS = { websocket: "WebSocket", tcp: "TCP" };
const BARS = 60;
const PLOT_HEIGHT = 60;

/** What is known of the link to the receiver, and the file for a report. */
export function connectionCard(state: PageState, traffic: Traffic | undefined) {
  const { transport, pushes, connected } = state.receiver;
  const reports = pushes === undefined ? "Not seen yet" : pushes ? "Yes" : "No, it is polled";
  const counters = traffic?.counters;
  return html`
    <section class="card link" aria-labelledby="link-title">
      <h2 id="link-title">Link to the receiver</h2>
      <div>
        <avr-control .look=${"row"} .control=${state.connection}></avr-control>
        <p class="hint quiet">Switch it off while Dirac Live or the receiver's web page needs to connect.</p>
      </div>
      <div class="link-body">
        <dl class="facts">
          ${fact("Model", receiverName(state))}
          ${fact("Transport", transport && TRANSPORTS[transport])}
          ${fact("Pushes its changes", connected ? reports : undefined)}
        </dl>
        ${plot(connected ? (traffic?.roundTripsMs ?? []) : [])}
      </div>
      <div class="link-foot">
        <dl class="counters">
          ${fact("Commands", counters?.commands)} ${fact("Failures", counters?.failures)}
          ${fact("Retries", counters?.retries)} ${fact("Reconnections", counters?.reconnections)}
        </dl>
        <avr-diagnostics></avr-diagnostics>
      </div>
    </section>
  `;
}

function fact(name: string, value: string | number | undefined) {
  return html`<div><dt>${name}</dt><dd>${value ?? DASH}</dd></div>`;
}

/** The newest is on the right. The scale leaves room above a steady link, so that it looks steady. */
function plot(all: number[]) {
  const times = all.slice(-BARS);
  const sorted = times.toSorted((a, b) => a - b);
  const median = sorted[sorted.length >> 1];
  const slowest = sorted.at(-1) ?? 0;
  const top = Math.max(slowest, 2 * (median ?? 0), 10);
  const bars = Array.from({ length: BARS }, (_, place) => {
    const ms = times[place - BARS + times.length];
    const height = Math.max(2, ((ms ?? 0) / top) * PLOT_HEIGHT);
    const kind = ms === undefined ? "empty" : nothing;
    return svg`<rect class=${kind} x=${place * 8} y=${PLOT_HEIGHT - height} width="5" height=${height} rx="1.5" />`;
  });
  return html`
    <figure class="plot">
      <figcaption>
        <span class="quiet">Round trip</span>
        <span>${median === undefined ? DASH : html`${median} ms <span class="quiet">typical, ${slowest} ms at most</span>`}</span>
      </figcaption>
      <svg viewBox="0 0 ${BARS * 8 - 3} ${PLOT_HEIGHT}" preserveAspectRatio="none" aria-hidden="true">${bars}</svg>
    </figure>
  `;
}
