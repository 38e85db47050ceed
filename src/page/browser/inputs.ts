// An input for each shape of control. Each is a native element, so the keyboard and screen readers know it.
import { html, noChange, nothing } from "lit";
import { live } from "lit/directives/live.js";
import type { Command, ControlView, Shape, Value } from "../server/api.ts";
import { DASH, icon } from "./parts.ts";

type NumberShape = Extract<Shape, { kind: "number" }>;

/** A slider that is let go where it began fires no "change". One that does must be heard first. */
const LET_GO_MS = 100;

/** By device class: the words for off, and for on. */
const FLAG_WORDS: Record<string, [string, string]> = {
  problem: ["No fault", "Fault"],
  plug: ["Not plugged in", "Plugged in"],
};

export interface Handle {
  control: ControlView;
  /** What the user wants and the receiver has not confirmed. */
  asked: Value | undefined;
  isPending: boolean;
  /** Whether the field holds text that has not been sent. */
  isTyping(): boolean;
  setTyping(isTyping: boolean): void;
  send(command: Command): void;
  hold(value: number | undefined): void;
}

/** The receiver's value, as a person says it. */
export function wordsFor({ shape, value }: ControlView): string {
  if (value === null) return DASH;
  const flagWords = shape.kind === "flag" ? FLAG_WORDS[shape.deviceClass] : undefined;
  if (typeof value === "boolean") return (flagWords ?? ["off", "on"])[value ? 1 : 0];
  if (shape.kind === "choice") return shape.choices.find((one) => one.value === value)?.label ?? String(value);
  return "unit" in shape && shape.unit ? `${value} ${shape.unit}` : String(value);
}

/** It moves only when the receiver has confirmed. A switch cannot say "unknown", so then it is a plain button. */
export function toggle({ control: { name, value, usable }, isPending, send }: Handle) {
  const isKnown = value !== null;
  return html`
    <button
      class="switch"
      role=${isKnown ? "switch" : nothing}
      aria-checked=${isKnown ? String(value) : nothing}
      aria-label=${isKnown ? name : `${name} is unknown. Switch it on`}
      aria-busy=${isPending}
      ?disabled=${!usable}
      @click=${() => send({ value: !value })}
    ></button>
  `;
}

export function choice({ control, asked, isPending, send }: Handle, { choices }: Extract<Shape, { kind: "choice" }>) {
  const shown = asked ?? control.value;
  const offered = choices.filter(({ hidden, value }) => !hidden || value === control.value);
  const nameOf = ({ value, label, ownName }: (typeof choices)[number]) =>
    ownName && label === value ? `${ownName} (${label})` : label;
  const changed = ({ target }: Event) => target instanceof HTMLSelectElement && send({ value: target.value });
  return html`
    <span class="select">
      <select aria-label=${control.name} aria-busy=${isPending} ?disabled=${!control.usable} @change=${changed}>
        ${shown === null ? html`<option value="" disabled .selected=${live(true)}>${DASH}</option>` : nothing}
        ${offered.map((one) => html`<option value=${one.value} .selected=${live(one.value === shown)}>${nameOf(one)}</option>`)}
      </select>
      ${icon("mdi:menu-down")}
    </span>
  `;
}

/** Play and pause share a button, which so keeps the focus. */
export function transport({ control, isPending, send }: Handle, { choices }: Extract<Shape, { kind: "choice" }>) {
  const button = (name: string, iconName: string, command: Command) => html`
    <button class="round" aria-label=${name} title=${name} ?disabled=${!control.usable} @click=${() => send(command)}>
      ${icon(iconName)}
    </button>
  `;
  const isPlaying = control.value === "playing";
  const canStop = choices.some(({ value, hidden }) => value === "stopped" && !hidden);
  return html`
    <span class="transport" role="group" aria-label=${control.name} aria-busy=${isPending}>
      ${button("Previous track", "mdi:skip-previous", { step: -1 })}
      ${isPlaying ? button("Pause", "mdi:pause", { value: "paused" }) : button("Play", "mdi:play", { value: "playing" })}
      ${canStop ? button("Stop", "mdi:stop", { value: "stopped" }) : nothing}
      ${button("Next track", "mdi:skip-next", { step: 1 })}
    </span>
  `;
}

const numberIn = ({ target }: Event) => (target instanceof HTMLInputElement ? target.valueAsNumber : Number.NaN);

/** The browser would step a slider that has no value from its minimum. */
function refuseStepFromUnknown(from: Value | null, event: KeyboardEvent): void {
  if (from === null && /^(Arrow|Page)/.test(event.key)) event.preventDefault();
}

/** For a volume. Its buttons step from where the receiver is, so a value that is out of date cannot make it jump. */
export function slider(handle: Handle, { min, max, step }: NumberShape) {
  const { control, asked, isPending, send, hold } = handle;
  const position = asked ?? control.value;
  const share = position === null ? 0 : Math.min(1, (Number(position) - min) / (max - min || 1));
  return html`
    <span class="figure">
      ${wordsFor(control)}${asked === undefined || asked === control.value ? nothing : html`<span class="asked"> → ${asked}</span>`}
    </span>
    <div class="slider">
      ${nudge(handle, -1, min, () => send({ step: -1 }))}
      <input
        type="range"
        class="range ${position === null ? "unknown" : ""}"
        min=${min}
        max=${max}
        step=${step}
        .value=${live(String(position ?? min))}
        .style=${`--share: ${share}`}
        aria-label=${control.name}
        aria-valuetext=${position ?? "unknown"}
        aria-busy=${isPending}
        ?disabled=${!control.usable}
        @input=${(event: Event) => hold(numberIn(event))}
        @change=${(event: Event) => send({ value: numberIn(event) })}
        @keydown=${(event: KeyboardEvent) => refuseStepFromUnknown(position, event)}
        @pointerup=${() => window.setTimeout(hold, LET_GO_MS, undefined)}
        @pointercancel=${() => hold(undefined)}
      >
      ${nudge(handle, 1, max, () => send({ step: 1 }))}
    </div>
  `;
}

/** For a setting. Unlike a slider, it is not moved by a finger that means to scroll. */
export function stepper(handle: Handle, { min, max, step, unit }: NumberShape) {
  const { control, asked, isPending, isTyping, setTyping, send } = handle;
  const shown = asked ?? control.value;
  const move = (by: number) => send({ value: Math.min(max, Math.max(min, Number(shown) + by)) });
  const typed = (event: Event) => {
    if (!isTyping()) return;
    if (Number.isNaN(numberIn(event))) setTyping(false);
    else send({ value: numberIn(event) });
  };
  const pressed = (event: KeyboardEvent) => {
    // There is no "change" for the number that the field began with, although the receiver may have left it since.
    if (event.key === "Enter") typed(event);
    else if (event.key === "Escape") setTyping(false);
    // The browser would step an empty field from zero.
    else if (Number.isNaN(numberIn(event)) && /Up|Down/.test(event.key)) event.preventDefault();
  };
  return html`
    <span class="stepper">
      ${nudge(handle, -1, min, () => move(-step))}
      <label class="field ${unit ? "with-unit" : ""}">
        <input
          type="number"
          min=${min}
          max=${max}
          step=${step}
          placeholder=${DASH}
          .value=${isTyping() ? noChange : live(String(shown ?? ""))}
          aria-label=${unit ? `${control.name} in ${unit}` : control.name}
          aria-busy=${isPending}
          ?disabled=${!control.usable}
          @input=${() => setTyping(true)}
          @change=${typed}
          @keydown=${pressed}
          @blur=${() => setTyping(false)}
        >${unit ? html`<span class="quiet">${unit}</span>` : nothing}
      </label>
      ${nudge(handle, 1, max, () => move(step))}
    </span>
  `;
}

/** With no value to step from, or at its limit, it is not disabled, which would take the focus away. */
function nudge({ control, asked }: Handle, direction: 1 | -1, limit: number, act: () => void) {
  const from = asked ?? control.value;
  const isStuck = from === null || (Number(from) - limit) * direction >= 0;
  return html`
    <button
      class="round"
      aria-label="${direction > 0 ? "Raise" : "Lower"} ${control.name}"
      aria-disabled=${isStuck}
      ?disabled=${!control.usable}
      @click=${() => isStuck || act()}
    >${icon(direction > 0 ? "mdi:plus" : "mdi:minus")}</button>
  `;
}
