import { ArcamIntegration } from "../../home-assistant/core/arcam-integration.ts";
import { VERSION } from "../../support/version.ts";
import type { PageState, Traffic } from "./api.ts";
import { controlsView } from "./controls-view.ts";
import { diagnostics, type Subject } from "./diagnostics.ts";
import { entitiesView, homeAssistantView, receiverView, troubleView } from "./status-view.ts";

/** For `Update.at`. */
export const now = () => performance.timeOrigin + performance.now();

/** What the page shows, worked out only when it is asked for. */
export class View {
  readonly arcamIntegration: ArcamIntegration | undefined;

  readonly #subject: Subject;
  readonly #run = Date.now();
  readonly #watchers = new Set<() => void>();
  #setupRevision = 0;
  #report: Promise<object> | undefined;

  constructor(subject: Subject) {
    this.#subject = subject;
    this.arcamIntegration = subject.homeAssistant && new ArcamIntegration(subject.homeAssistant, subject.troubles);
    subject.locator.on("change", () => this.#setupRevision++);
  }

  state(): PageState {
    const { receiver, homeAssistant, entities, options, optionFaults, troubles } = this.#subject;
    return {
      run: this.#run,
      version: VERSION,
      receiver: receiverView(receiver, options, troubles),
      homeAssistant: homeAssistantView(homeAssistant, troubles),
      entities: entitiesView(entities, receiver, options, troubles),
      rival: troubleView(troubles, "rival"),
      troubles: troubles.all,
      optionFaults,
      ...controlsView(receiver),
      setupRevision: this.#setupRevision,
    };
  }

  traffic(afterSeq: number): Traffic {
    const { journal } = this.#subject.receiver;
    return { frames: journal.frames(afterSeq), roundTripsMs: journal.roundTripsMs, counters: journal.counters };
  }

  /** It asks the receiver, so downloads at the same time share one report. */
  diagnostics(): Promise<object> {
    this.#report ??= diagnostics(this.#subject, this.arcamIntegration).finally(() => {
      this.#report = undefined;
    });
    return this.#report;
  }

  /** Makes every open page ask again what its visitor may see. */
  reviseSetup(): void {
    this.#setupRevision++;
    for (const listener of this.#watchers) listener();
  }

  /** Brings up to date what no event tells of. */
  async refresh(): Promise<void> {
    await this.arcamIntegration?.refresh();
  }

  /** Calls the listener whenever something may have changed. Returns a function that ends this. */
  watch(listener: () => void): () => void {
    const { receiver, homeAssistant, entities, locator, troubles } = this.#subject;
    const turn = (way: "on" | "off") => {
      receiver[way]("change", listener)[way]("traffic", listener);
      homeAssistant?.[way]("change", listener);
      entities?.[way]("change", listener);
      locator[way]("change", listener);
      troubles[way]("change", listener);
      this.#watchers[way === "on" ? "add" : "delete"](listener);
    };
    turn("on");
    return () => turn("off");
  }
}
