import { html } from "lit";
import type { Outcome } from "../server/api.ts";
import { Actions, followActions } from "./actions.ts";
import { failure, icon, PageElement, spinner } from "./parts.ts";
import { AccessDenied, get } from "./requests.ts";

/** The report asks the receiver, which may be slow. */
const REPORT_MS = 45_000;
/** A phone app reads the file some time after the click. */
const KEEP_FILE_MS = 60_000;

const REPORT = "diagnostics";
const downloads = new Actions<undefined>();

/** Not a link: the phone apps open one outside the app, where there is no session. */
export class DiagnosticsButton extends PageElement {
  constructor() {
    super();
    followActions(this);
  }

  protected override render() {
    const action = downloads.on(REPORT);
    const isPending = action?.phase === "pending";
    return html`
      <button class="button" aria-busy=${isPending} @click=${() => isPending || downloads.run(REPORT, undefined, download())}>
        ${isPending ? spinner() : icon(action?.phase === "done" ? "mdi:check" : "mdi:download")} Download diagnostics
      </button>
      ${failure(action?.reason)}
    `;
  }
}

async function download(): Promise<Outcome> {
  try {
    save("avr-bridge-diagnostics.json", await get<object>("diagnostics", REPORT_MS));
    return { outcome: "confirmed" };
  } catch (error) {
    const cure = error instanceof AccessDenied ? "Your session has ended, so reload the page." : "Try again.";
    return { outcome: "failed", message: `The diagnostics could not be fetched. ${cure}` };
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
