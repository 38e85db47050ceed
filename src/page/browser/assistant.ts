import { html, nothing } from "lit";
import type { Assistant, Setup } from "../server/api.ts";
import { CLIENTS } from "./clients.ts";
import { copy } from "./clipboard.ts";
import { failure, fold, heading, icon, PageElement, spinner } from "./parts.ts";
import { AccessDenied, get } from "./requests.ts";

const MASK = "************";
const USUAL_PORT = 8099;
const COPIED_MS = 2000;

const POWERS: Record<Assistant["homeLevel"], string> = {
  off: "use the receiver",
  read: "use the receiver and read everything in Home Assistant",
  control: "use the receiver and do anything in Home Assistant",
};

/** How to connect an assistant over MCP. The token is held only while this is open for an administrator. */
export class AssistantCard extends PageElement {
  static override properties = { setup: { attribute: false } };
  declare setup: Setup | undefined;

  #isOpen = false;
  #access: Assistant | "fetching" | { problem: string } | undefined;
  #client = CLIENTS[0];
  #isRevealed = false;
  #copied: { what: string; worked: boolean } | undefined;

  protected override willUpdate(): void {
    if (!this.#isOpen || !this.setup?.administrator) [this.#access, this.#isRevealed] = [undefined, false];
    else if (!this.#access) void this.#fetch();
  }

  async #fetch({ reveal = false } = {}): Promise<void> {
    this.#access ??= "fetching";
    const access = await get<Assistant>("assistant").catch((error: unknown) => ({ problem: whyNoToken(error) }));
    this.#change(() => ([this.#access, this.#isRevealed] = [access, reveal]));
  }

  /** Showing asks AVR Bridge again, in case the news that this visitor is no administrator any more has not come yet. */
  #toggleReveal(): void {
    if (this.#isRevealed) this.#change(() => (this.#isRevealed = false));
    else void this.#fetch({ reveal: true });
  }

  async #copy(what: string, text: string): Promise<void> {
    const copied = { what, worked: await copy(text) };
    this.#change(() => (this.#copied = copied));
    if (!copied.worked) return;
    window.setTimeout(() => this.#copied === copied && this.#change(() => (this.#copied = undefined)), COPIED_MS);
  }

  #change(change: () => unknown): void {
    change();
    this.requestUpdate();
  }

  protected override render() {
    const title = heading("mdi:creation-outline", "Connect an assistant", "Assist, Claude or any MCP client");
    return fold(title, this.#body(), (open) => this.#change(() => (this.#isOpen = open)));
  }

  #body() {
    const { setup } = this;
    const access = this.#access;
    if (setup && !setup.administrator) {
      return html`<p class="quiet">Only an administrator can see the token. ${setup.reason}</p>`;
    }
    if (!access || access === "fetching") return spinner();
    if ("problem" in access) {
      return html`
        ${failure(access.problem)}
        <div><button class="button" @click=${() => this.#change(() => (this.#access = undefined))}>Try again</button></div>
      `;
    }

    const { token, isTokenTemporary, homeLevel, addOn } = access;
    if (token === null) return failure("There is no token until the option mcp_token is corrected. Assist needs none.");
    const url = endpoint(access);
    const shownToken = this.#isRevealed ? token : MASK;
    const client = this.#client;
    const reveal = html`
      <button
        class="round"
        aria-label="Show the token"
        aria-pressed=${this.#isRevealed}
        @click=${() => this.#toggleReveal()}
      >${icon(this.#isRevealed ? "mdi:eye-off-outline" : "mdi:eye-outline")}</button>
    `;
    return html`
      ${addOn ? addOnAdvice(addOn) : nothing}
      <div class="pair">
        <div><h3>Address</h3>${this.#copyable("address", url, url)}</div>
        <div><h3>Token</h3>${this.#copyable("token", shownToken, token, reveal)}</div>
      </div>
      ${isTokenTemporary ? temporaryToken() : nothing}
      <p class="quiet">Whoever has the token can ${POWERS[homeLevel]}. Keep it to a network that you trust.</p>
      <div class="tabs" role="group" aria-label="Client">
        ${CLIENTS.map(
          (one) => html`
            <button aria-pressed=${one === client} @click=${() => this.#change(() => (this.#client = one))}>${one.name}</button>
          `,
        )}
      </div>
      <p class="quiet">${client.hint}</p>
      ${this.#copyable("configuration", client.text(url, shownToken), client.text(url, token))}
      <p class="offstage" role="status">${this.#copied?.worked ? `Copied the ${this.#copied.what}.` : nothing}</p>
      ${failure(this.#copied?.worked === false ? "The browser did not allow copying. Show the token and select the text." : undefined)}
    `;
  }

  #copyable(what: string, shown: string, text: string, more: unknown = nothing) {
    const isCopied = this.#copied?.what === what && this.#copied.worked;
    return html`
      <div class="copyable">
        <code>${shown}</code>
        ${more}
        <button class="round" aria-label="Copy the ${what}" @click=${() => this.#copy(what, text)}>
          ${icon(isCopied ? "mdi:check" : "mdi:content-copy")}
        </button>
      </div>
    `;
  }
}

function whyNoToken(error: unknown): string {
  const reason = error instanceof AccessDenied ? error.message || "Your session has ended, so reload the page." : "";
  return `The token could not be fetched. ${reason || "AVR Bridge did not answer."}`;
}

/** Clients cannot use ingress. They need the add-on's own port, on the machine that the browser has found. */
function endpoint({ addOn }: Assistant): string {
  if (!addOn) return new URL("mcp", location.href).href;
  const isFromAfar = location.protocol === "https:";
  return `http://${isFromAfar ? "homeassistant.local" : location.hostname}:${addOn.port ?? USUAL_PORT}/mcp`;
}

function addOnAdvice({ port }: NonNullable<Assistant["addOn"]>) {
  const state =
    port === null ? "The port is not published yet." : "The Supervisor did not say whether the port is published.";
  const closed = html`
    <p class="notice warning">
      ${icon("mdi:alert-outline")}
      <span>
        <strong>${state}</strong> For any other client, open the add-on's Configuration tab, enter ${USUAL_PORT} under
        Network, and restart it.
      </span>
    </p>
  `;
  return html`
    <p>
      <strong>Assist</strong> needs nothing from here. From Home Assistant 2026.10, add the discovered Model Context
      Protocol server under Settings > Devices & services.
    </p>
    ${port ? nothing : closed}
  `;
}

function temporaryToken() {
  return html`
    <p class="notice warning">
      ${icon("mdi:alert-outline")}
      <span><strong>This token is not saved</strong>, and works only until AVR Bridge restarts. The log says why.</span>
    </p>
  `;
}
