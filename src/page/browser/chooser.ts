import { html, nothing } from "lit";
import type { Choice, LocatorView, Setup } from "../server/api.ts";
import { Actions, followActions, resultOf } from "./actions.ts";
import { fold, heading, icon, PageElement, spinner } from "./parts.ts";
import { post } from "./requests.ts";

const ORIGINS: Record<LocatorView["origin"], string> = {
  option: "from the host option",
  discovered: "found on the network",
  chosen: "chosen here",
  typed: "typed here",
  none: "",
};

const NOTHING_FOUND: Record<LocatorView["search"], string> = {
  off: "Without Home Assistant, the network cannot be searched.",
  waiting: "The search begins when Home Assistant is connected.",
  unavailable: "Home Assistant cannot search the network. Add ssdp: to its configuration.yaml and restart it.",
  running: "No receiver has been found yet. Switch it on, and check that it is on Home Assistant's network.",
};

const CHOICE = "receiver";
const choices = new Actions<Choice>(({ receiver }) => [receiver.connected]);

/** Where the receiver is: one of those that were found, or an address that is typed. */
export class Chooser extends PageElement {
  static override properties = {
    setup: { attribute: false },
    urgent: { attribute: false },
  };
  declare setup: Setup | undefined;
  /** There is no receiver yet, so this is what the page is for. */
  declare urgent: boolean;

  constructor() {
    super();
    followActions(this);
  }

  get #trying(): Choice | undefined {
    const action = choices.on(CHOICE);
    return action?.phase === "pending" ? action.request : undefined;
  }

  async #choose(choice: Choice): Promise<void> {
    const field = this.querySelector("input");
    const sent = field?.value;
    const isDone = await choices.run(CHOICE, choice, post("receiver", choice));
    if (isDone && field && field.value === sent) field.value = "";
  }

  protected override render() {
    const { setup } = this;
    if (!setup) return nothing;
    const body = setup.administrator
      ? this.#choices(setup.location)
      : html`<p class="quiet">Only an administrator can choose the receiver. ${setup.reason}</p>`;
    if (this.urgent) return html`<section class="card chooser"><h2>Choose your receiver</h2>${body}</section>`;

    const location = setup.administrator ? setup.location : undefined;
    const where = location?.address
      ? `${location.address}, ${ORIGINS[location.origin]}`
      : location
        ? "None chosen yet"
        : "For administrators";
    return fold(heading("mdi:map-marker-outline", "Receiver's address", where), body);
  }

  #choices({ origin, search, candidates }: LocatorView) {
    if (origin === "option") {
      return html`<p class="quiet">The host option always wins. To choose a receiver here, remove that option and restart AVR Bridge.</p>`;
    }
    const submitted = (event: SubmitEvent) => {
      event.preventDefault();
      void this.#choose({ address: this.querySelector("input")?.value ?? "" });
    };
    return html`
      ${
        candidates.length > 0
          ? html`<ul class="candidates">${candidates.map((candidate) => this.#candidate(candidate, origin))}</ul>`
          : html`<p class="quiet">${NOTHING_FOUND[search]}</p>`
      }
      <form @submit=${submitted}>
        <label for="address">${candidates.length > 0 ? "Or type" : "Type"} its name or address</label>
        <input id="address" required placeholder="192.168.1.20" autocapitalize="off" autocomplete="off" spellcheck="false">
        <button class="button primary">${this.#trying && "address" in this.#trying ? spinner() : nothing} Connect</button>
      </form>
      ${resultOf(choices.on(CHOICE), { waiting: "Asking the receiver…", done: "The receiver answered, and is in use." })}
    `;
  }

  #candidate(candidate: LocatorView["candidates"][number], origin: LocatorView["origin"]) {
    const { udn, name, model, hostname, answered, inUse, isAmplifier, foreign } = candidate;
    if (foreign) {
      return html`
        <li>
          ${icon("mdi:audio-video")}
          <div class="titles">
            <span>${name}</span><span class="quiet">${model} · ${hostname}</span><span class="quiet">${foreign.explanation}</span>
          </div>
        </li>
      `;
    }
    const isTried = this.#trying && "udn" in this.#trying && this.#trying.udn === udn;
    const facts = [model, isAmplifier && "amplifier or streamer", hostname, answered === false && "does not answer"]
      .filter(Boolean)
      .join(" · ");
    const isUnchosen = inUse && isAmplifier && origin === "discovered";
    const verb = isUnchosen ? "Keep" : "Use";
    const use = html`
      <button class="button" aria-label="${verb} ${name} at ${hostname}" @click=${() => this.#choose({ udn })}>
        ${isTried ? spinner() : nothing} ${verb}
      </button>
    `;
    return html`
      <li>
        ${icon("mdi:audio-video")}
        <div class="titles"><span>${name}</span><span class="quiet">${facts}</span></div>
        ${inUse && !isUnchosen ? html`<span class="quiet">In use</span>` : use}
      </li>
    `;
  }
}
