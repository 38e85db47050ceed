import type { TroubleReport, Troubles } from "../../support/troubles.ts";
import type { HomeAssistant } from "./home-assistant.ts";

const ASK_MS = 2000;
const FRESH_MS = 5000;

const RIVAL: TroubleReport = {
  kind: "arcam_fmj",
  tone: "warning",
  summary: "Home Assistant's own Arcam FMJ integration (arcam_fmj) is set up too.",
  cure: "A receiver serves only about two clients. If it is for this one, disable it under Settings > Devices & services.",
  // Not a warning in the log, since that integration may well be set up for another receiver.
  logLevel: "info",
};

interface ConfigEntry {
  source: string;
  disabled_by: string | null;
}

/** Whether Core's own `arcam_fmj` is set up too, and so takes one of the receiver's few client slots. */
export class ArcamIntegration {
  /** As of the last `refresh`. Undefined when Core could not be asked. */
  isSetUp: boolean | undefined;

  readonly #homeAssistant: HomeAssistant;
  readonly #troubles: Troubles;
  #asking: Promise<void> | undefined;
  #askedAt = Number.NEGATIVE_INFINITY;

  constructor(homeAssistant: HomeAssistant, troubles: Troubles) {
    this.#troubles = troubles;
    homeAssistant.on("change", () => homeAssistant.session || troubles.clear("rival"));
    this.#homeAssistant = homeAssistant;
  }

  /** Updates `isSetUp`. However often this is called, Core is asked only every few seconds. */
  async refresh(): Promise<void> {
    if (this.#homeAssistant.session && performance.now() - this.#askedAt > FRESH_MS) {
      this.#askedAt = performance.now();
      this.#asking = this.#ask();
    }
    await this.#asking;
  }

  async #ask(): Promise<void> {
    const entries = await this.#homeAssistant.session
      ?.send<ConfigEntry[]>({ type: "config_entries/get", domain: "arcam_fmj" }, { timeoutMs: ASK_MS })
      .catch(() => undefined);
    // When the user ignores a discovered receiver, Core stores that as a config entry too. It opens no connection.
    this.isSetUp = entries?.some(({ source, disabled_by }) => source !== "ignore" && !disabled_by);
    this.#troubles.set("rival", ...(this.isSetUp ? [RIVAL] : []));
  }
}
