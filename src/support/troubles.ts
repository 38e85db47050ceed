import { EventEmitter } from "node:events";
import { isDeepStrictEqual } from "node:util";
import type { Level, Logger } from "pino";

/** What a trouble can be about, with its title on the page, in the page's order. */
export const TOPICS = {
  receiver: "Receiver",
  amplifier: "Amplifier fault",
  search: "Search for the receiver",
  home_assistant: "Home Assistant",
  entities: "Entities",
  lease: "After a crash",
  assist: "Assist",
  rival: "Another client",
  state_file: "Data folder",
  options: "Options",
} as const;

export type Topic = keyof typeof TOPICS;

/** Every visitor of the page sees it, and the diagnostics are posted in public, so it holds no token, address or path. */
export interface Trouble {
  topic: Topic;
  title: string;
  /** Tells it from the other troubles of its topic. */
  kind: string;
  tone: "warning" | "error";
  /** What is wrong, with the cause as far as that is known. */
  summary: string;
  cure: string;
}

export interface TroubleReport extends Omit<Trouble, "topic" | "title"> {
  /** A warning, unless this says otherwise. */
  logLevel?: Level;
  /** For a line that says more than the page may, such as an address. */
  logLine?: string;
}

/** The troubles that hold now. The log, the status lines and the diagnostics all tell of these. */
export class Troubles extends EventEmitter<{ change: [] }> {
  readonly #log: Logger;
  readonly #byTopic = new Map<string, Trouble[]>();

  constructor(log: Logger) {
    super();
    this.#log = log;
  }

  get all(): Trouble[] {
    return Object.keys(TOPICS).flatMap((topic) => this.#byTopic.get(topic) ?? []);
  }

  about(topic: Topic): Trouble | undefined {
    return this.#byTopic.get(topic)?.[0];
  }

  /** Replaces what held of this topic. A kind is logged when it enters the list, and not again while it stays. */
  set(topic: Topic, ...reports: TroubleReport[]): void {
    const before = this.#byTopic.get(topic) ?? [];
    const now = reports.map(({ logLevel = "warn", logLine, ...trouble }) => {
      const isNews = !before.some(({ kind }) => kind === trouble.kind);
      if (isNews) this.#log[logLevel](logLine ?? `${trouble.summary} ${trouble.cure}`);
      return { topic, title: TOPICS[topic], ...trouble };
    });
    if (isDeepStrictEqual(now, before)) return;
    this.#byTopic.set(topic, now);
    this.emit("change");
  }

  clear(topic: Topic): void {
    this.set(topic);
  }
}

/** For a message whose first sentence is what is wrong. */
export function summaryAndCure(message: string): Pick<Trouble, "summary" | "cure"> {
  const [summary = "", ...cure] = message.split(/(?<=\.) /);
  return { summary, cure: cure.join(" ") };
}
