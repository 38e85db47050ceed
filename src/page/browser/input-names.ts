import { html, nothing } from "lit";
import type { PageState } from "../server/api.ts";
import { copy } from "./clipboard.ts";
import { failure, fold, heading, icon, PageElement } from "./parts.ts";

/** Offers the receiver's own names as the `sources` option. Entities do not take them unasked, since automations use the old ones. */
export class InputNames extends PageElement {
  static override properties = { sources: { attribute: false } };
  declare sources: PageState["suggestedSources"];

  #wasCopied: boolean | undefined;

  protected override render() {
    const { sources } = this;
    if (!sources) return nothing;
    const onClick = async () => {
      this.#wasCopied = await copy(sources);
      this.requestUpdate();
    };
    return fold(
      heading("mdi:rename-outline", "Input names", "Use the receiver's own names in Home Assistant"),
      html`
        <p>
          An input's name is learned when the main zone plays it. To have these names in Home Assistant's lists, put this in
          the add-on's options, under Edit in YAML, in place of the old <code>sources</code>. Automations that choose an input must then use
          its new name.
        </p>
        <div class="copyable">
          <code>${sources}</code>
          <button class="round" aria-label="Copy the list of sources" @click=${onClick}>
            ${icon(this.#wasCopied ? "mdi:check" : "mdi:content-copy")}
          </button>
        </div>
        ${failure(this.#wasCopied === false ? "The browser did not allow copying. Select the text instead." : undefined)}
      `,
    );
  }
}
