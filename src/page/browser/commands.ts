// The actions on the receiver's controls.
import { html, nothing } from "lit";
import type { Command, ControlView, PageState } from "../server/api.ts";
import { Actions, resultOf } from "./actions.ts";
import { live } from "./live.ts";
import { spinner } from "./parts.ts";

/** The connection can be switched on in two places. A result is shown where it was asked for. */
type Place = "row" | "status";

export const commands = new Actions<{ control: ControlView; command: Command; place: Place }>(
  (state, { control, command }) => {
    if (control.key === state.connection.key) return [state.connection.value ?? undefined, state.receiver.connected];
    const shown = rowsOf(state);
    const valueFor = (key: string) => shown.find((row) => row.key === key)?.value ?? undefined;
    const isAsAsked = "value" in command && valueFor(control.key) === command.value;
    return [isAsAsked, ...[control.key, ...control.dependsOn].map(valueFor)];
  },
);

export function send(control: ControlView, command: Command, place: Place = "row"): void {
  void commands.run(control.key, { control, command, place }, live.command(control.key, command));
}

export function commandAt(place: Place, { key }: ControlView) {
  const action = commands.on(key);
  return action?.request.place === place ? action : undefined;
}

function rowsOf({ connection, zones, groups }: PageState): ControlView[] {
  return [
    connection,
    ...zones.flatMap(({ power, controls }) => (power.usable ? [power, ...controls] : [power])),
    ...groups.flatMap(({ controls }) => controls),
  ];
}

/** For the receiver's status line. The button goes as soon as the switch is on, and its result stays. */
export function takeBack({ connection }: PageState) {
  const action = commandAt("status", connection);
  const button = html`
    <button class="button" @click=${() => send(connection, { value: true }, "status")}>
      ${action?.phase === "pending" ? spinner() : nothing} Switch the connection on
    </button>
  `;
  return html`
    ${connection.value === false ? button : nothing}
    ${action ? resultOf(action, { waiting: "Waiting for the receiver…" }) : nothing}
  `;
}

/** The commands whose rows have left the page. */
export function strandedResults(state: PageState | undefined) {
  const shown = new Set(state && rowsOf(state).map(({ key }) => key));
  const stranded = commands.all.filter(({ phase, request }) => phase !== "done" && !shown.has(request.control.key));
  if (stranded.length === 0) return nothing;
  const results = stranded.map((action) => {
    const { key, name } = action.request.control;
    const dismiss = html`
      <button class="button" aria-label="Dismiss: ${name}" @click=${() => commands.dismiss(key)}>Dismiss</button>
    `;
    return html`
      <div>
        <h2>${name}</h2>
        ${action.phase === "pending" ? spinner() : dismiss}
        ${resultOf(action, { waiting: "Waiting for the receiver…" })}
      </div>
    `;
  });
  return html`<section class="card stranded" aria-label="Your changes">${results}</section>`;
}
