import { html } from "lit";
import type { ControlView, Value } from "../server/api.ts";
import { followActions, resultOf } from "./actions.ts";
import { commandAt, send } from "./commands.ts";
import { choice, type Handle, slider, stepper, toggle, transport, wordsFor } from "./inputs.ts";
import { icon, PageElement, spinner } from "./parts.ts";

/** One row of the table of controls: the receiver's value, a change that is pending, or why that failed. */
export class ControlRow extends PageElement {
  static override properties = { control: { attribute: false }, look: { reflect: true } };
  declare control: ControlView;
  /** "title" heads a zone's card, "zone" is inside one, and "row" is in any other. */
  declare look: "title" | "zone" | "row";

  /** Where a slider is being held. */
  #held: number | undefined;
  #isTyping = false;

  constructor() {
    super();
    followActions(this);
  }

  get #pending() {
    const action = commandAt("row", this.control);
    return action?.phase === "pending" ? action.request : undefined;
  }

  protected override willUpdate(): void {
    this.setAttribute("kind", this.control.shape.kind);
    this.toggleAttribute("pending", this.#pending !== undefined);
  }

  get #asked(): Value | undefined {
    const command = this.#pending?.command;
    return this.#held ?? (command && "value" in command ? command.value : undefined);
  }

  protected override render() {
    const { control } = this;
    const handle: Handle = {
      control,
      asked: this.#asked,
      isPending: this.#pending !== undefined,
      isTyping: () => this.#isTyping,
      setTyping: (isTyping) => {
        this.#isTyping = isTyping;
        this.requestUpdate();
      },
      send: (command) => {
        [this.#held, this.#isTyping] = [undefined, false];
        send(control, command);
      },
      hold: (value) => {
        this.#held = value;
        this.requestUpdate();
      },
    };
    const waiting = `Waiting for the receiver${control.value === null || control.skips ? "" : `, which still says ${wordsFor(control)}`}…`;
    return html`
      <div class="control ${control.usable || control.value !== null ? "" : "unusable"}">${this.#body(handle)}</div>
      ${resultOf(commandAt("row", control), { waiting })}
    `;
  }

  #body(handle: Handle) {
    const { control, look } = this;
    const sign = handle.isPending ? spinner() : icon(control.icon);
    if (look === "title") {
      return html`
        <span class="badge">${sign}</span>
        <div class="titles"><h2>${control.name}</h2><span class="quiet">${powerWords(control)}</span></div>
        ${toggle(handle)}
      `;
    }
    // Buttons do not show a value, so their label does.
    const label = control.skips && control.value !== null ? wordsFor(control) : control.label;
    return html`${sign}<span class="label">${label}</span>${this.#input(handle)}`;
  }

  #input(handle: Handle) {
    const { shape, skips, value } = this.control;
    if (shape.kind === "switch") return toggle(handle);
    if (shape.kind === "choice") return skips ? transport(handle, shape) : choice(handle, shape);
    if (shape.kind === "number") return this.look === "zone" ? slider(handle, shape) : stepper(handle, shape);
    if (shape.kind === "flag" && shape.deviceClass === "problem" && value === true) {
      return html`<strong class="fault error" role="alert">${icon("mdi:alert")}${wordsFor(this.control)}</strong>`;
    }
    return html`<span class="reading">${wordsFor(this.control)}</span>`;
  }
}

function powerWords({ usable, value }: ControlView): string {
  if (!usable) return "Unavailable";
  if (value === null) return "Unknown";
  return value ? "On" : "Off";
}
