import { ArcamIntegration } from "../../home-assistant/core/arcam-integration.ts";
import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import type { Locator } from "../../home-assistant/discovery/locator.ts";
import type { OptionFault, Options } from "../../options/settings.ts";
import type { Receiver } from "../../receiver/receiver.ts";
import { VERSION } from "../../support/version.ts";
import type { PageState, Traffic } from "./api.ts";
import { controlsView } from "./controls-view.ts";
import { ARCAM_FMJ_WARNING, homeAssistantView, receiverView } from "./status-view.ts";

export interface ViewOptions {
  receiver: Receiver;
  homeAssistant: HomeAssistant | undefined;
  locator: Locator;
  options: Options;
  optionFaults: readonly OptionFault[];
}

/** For `Update.at`. */
export const now = () => performance.timeOrigin + performance.now();

/** What the page shows, worked out only when it is asked for. */
export class View {
  readonly arcamIntegration: ArcamIntegration | undefined;

  readonly #parts: ViewOptions;
  readonly #run = Date.now();
  #setupRevision = 0;

  constructor(parts: ViewOptions) {
    this.#parts = parts;
    this.arcamIntegration = parts.homeAssistant && new ArcamIntegration(parts.homeAssistant);
    parts.locator.on("change", () => this.#setupRevision++);
  }

  state(): PageState {
    const { receiver, homeAssistant, options, optionFaults } = this.#parts;
    return {
      run: this.#run,
      version: VERSION,
      receiver: receiverView(receiver, options),
      homeAssistant: homeAssistantView(homeAssistant),
      rival: homeAssistant?.session && this.arcamIntegration?.isSetUp ? ARCAM_FMJ_WARNING : undefined,
      optionFaults,
      ...controlsView(receiver),
      setupRevision: this.#setupRevision,
    };
  }

  traffic(afterSeq: number): Traffic {
    const { journal } = this.#parts.receiver;
    return { frames: journal.frames(afterSeq), roundTripsMs: journal.roundTripsMs, counters: journal.counters };
  }

  /** Brings up to date what no event tells of. */
  async refresh(): Promise<void> {
    await this.arcamIntegration?.refresh();
  }

  /** Calls the listener whenever something may have changed. Returns a function that ends this. */
  watch(listener: () => void): () => void {
    const { receiver, homeAssistant, locator } = this.#parts;
    const turn = (way: "on" | "off") => {
      receiver[way]("change", listener)[way]("traffic", listener);
      homeAssistant?.[way]("change", listener);
      locator[way]("change", listener);
    };
    turn("on");
    return () => turn("off");
  }
}
