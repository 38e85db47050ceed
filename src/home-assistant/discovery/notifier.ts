import type { Logger } from "pino";
import * as z from "zod";
import { explainForeign } from "../../receiver/receiver.ts";
import { messageOf } from "../../support/errors.ts";
import type { Memory, Store } from "../../support/store.ts";
import { summaryAndCure, Troubles } from "../../support/troubles.ts";
import type { HomeAssistant } from "../core/home-assistant.ts";
import { dismiss, notify } from "../core/notifications.ts";
import type { CoreSession } from "../core/session.ts";

const ID = "receiver";
const PAGE = "the AVR Bridge page";
const TYPE_IT = `type its address on ${PAGE} or in the host option.`;
const ENABLE_CONTROL = "set General Setup > Control to IP on the receiver";

const ONLY_FOREIGN = `Something was found, but nothing that can be used: see ${PAGE}.`;

// These messages name no device or address, which could go out of date in a notification. The page has the live list.
const MESSAGES = {
  no_home_assistant: `The receiver cannot be searched for without Home Assistant. So ${TYPE_IT}`,
  no_search:
    "Home Assistant does not let AVR Bridge search for the receiver. " +
    `Add "ssdp:" or "default_config:" to configuration.yaml and restart Home Assistant, or ${TYPE_IT}`,
  none: `No receiver has been found yet. Switch it on and check that it is on Home Assistant's network, or ${TYPE_IT}`,
  silent:
    "A receiver was found, but it does not answer. " +
    `If it is on, close its web page and Dirac Live, and ${ENABLE_CONTROL}. See ${PAGE} for what was found.`,
  several: `Several receivers were found. Choose one on ${PAGE}.`,
  amplifier:
    "An amplifier or streamer was found, but no receiver. " +
    `To use it, choose it on ${PAGE}. Otherwise switch the receiver on, and it will be used.`,
  unchosen_amplifier:
    "A receiver was found, but AVR Bridge is using an amplifier or streamer that nobody chose. " +
    `Choose the receiver on ${PAGE}, or keep the one in use there.`,
  arcam_st5: `${ONLY_FOREIGN} ${explainForeign("arcam_st5")}`,
  arcam_radia: `${ONLY_FOREIGN} ${explainForeign("arcam_radia")}`,
  jbl_ma: `${ONLY_FOREIGN} ${explainForeign("jbl_ma")}`,
  displaced:
    "Another device now has the receiver's address, and the receiver has not been found at a new one. " +
    `Switch it on, or choose a receiver on ${PAGE}.`,
};

export type Problem = keyof typeof MESSAGES;

export interface NotifierOptions {
  homeAssistant: HomeAssistant | undefined;
  store: Store;
  log: Logger;
  troubles?: Troubles;
  /** Where Home Assistant shows the page, for a link. */
  pagePath?: (() => Promise<string | undefined>) | undefined;
}

const noticeSchema = z.object({ shown: z.boolean().default(false) });

/** Tells the user once, in the list of troubles and in a notification, why no receiver is in use. */
export class Notifier {
  readonly #options: NotifierOptions;
  /** Whether our notification is showing. It is stored, so that we can still dismiss it after the daemon restarts. */
  readonly #notice: Memory<z.infer<typeof noticeSchema>>;
  readonly #troubles: Troubles;
  #problem: Problem | undefined;
  #notifiedSession: CoreSession | undefined;
  #lastCall = Promise.resolve();

  constructor(options: NotifierOptions) {
    this.#options = options;
    this.#troubles = options.troubles ?? new Troubles(options.log);
    this.#notice = options.store.section("discoveryNotice", noticeSchema);
  }

  /** Shows the problem to the user. Pass undefined when there is none, to take the notification away. */
  report(problem: Problem | undefined): void {
    const { homeAssistant, log } = this.#options;
    const session = homeAssistant?.session;
    if (problem === this.#problem && session === this.#notifiedSession) return;
    if (problem) {
      const words = summaryAndCure(MESSAGES[problem].replace(PAGE, "this page"));
      this.#troubles.set("search", { kind: problem, tone: "warning", ...words, logLine: MESSAGES[problem] });
    } else this.#troubles.clear("search");
    this.#problem = problem;
    this.#notifiedSession = session;
    if (!session) return;
    this.#lastCall = this.#lastCall
      .then(() => this.#show(session, problem))
      .catch((error: unknown) => log.debug(`Could not update the notification: ${messageOf(error)}`));
  }

  async #show(session: CoreSession, problem: Problem | undefined): Promise<void> {
    if (problem) {
      const path = await this.#options.pagePath?.().catch(() => undefined);
      const markdown = MESSAGES[problem].replace(PAGE, () => (path ? `[${PAGE}](${path})` : PAGE));
      this.#notice.update({ shown: true });
      await notify(session, ID, "AVR Bridge needs a receiver", markdown);
    } else if (this.#notice.value.shown) {
      await dismiss(session, ID);
      this.#notice.update({ shown: false });
    }
  }
}
