import { html } from "lit";
import { failure, icon, PageElement, spinner } from "./parts.ts";
import { AccessDenied, get } from "./requests.ts";

/** The report asks the receiver, which may be slow. */
const REPORT_MS = 45_000;
/** A phone app reads the file some time after the click. */
const KEEP_FILE_MS = 60_000;

/** Not a link: the phone apps open one outside the app, where there is no session. */
export class DiagnosticsButton extends PageElement {
  static override properties = { fetching: { state: true }, problem: { state: true } };
  declare fetching: boolean | undefined;
  declare problem: string | undefined;

  async #download(): Promise<void> {
    if (this.fetching) return;
    [this.fetching, this.problem] = [true, undefined];
    try {
      save("avr-bridge-diagnostics.json", await get<object>("diagnostics", REPORT_MS));
    } catch (error) {
      const cure = error instanceof AccessDenied ? "Your session has ended, so reload the page." : "Try again.";
      this.problem = `The diagnostics could not be fetched. ${cure}`;
    }
    this.fetching = false;
  }

  protected override render() {
    return html`
      <button class="button" aria-busy=${this.fetching === true} @click=${() => this.#download()}>
        ${this.fetching ? spinner() : icon("mdi:download")} Download diagnostics
      </button>
      ${failure(this.problem)}
    `;
  }
}

function save(name: string, content: object): void {
  const href = URL.createObjectURL(new Blob([JSON.stringify(content, undefined, 2)], { type: "application/json" }));
  const link = Object.assign(document.createElement("a"), { href, download: name, hidden: true });
  document.body.append(link);
  link.click();
  link.remove();
  window.setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
}
