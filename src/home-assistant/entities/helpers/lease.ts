import { randomBytes } from "node:crypto";
import { Alarm } from "../../../support/alarm.ts";
import { CoreError } from "../../core/errors.ts";
import type { CoreSession } from "../../core/session.ts";
import type { CoreTiming } from "../../core/timing.ts";
import { BRIDGE_FEED } from "./feed-format.ts";
import type { FeedIds } from "./feeds.ts";

const RENEWALS_IN_A_LEASE = 3;
const CALLS_IN_A_RENEWAL = 5;

/**
 * A killed daemon cannot clear its feeds, so Core must. A script waits there for a webhook, and empties the feeds if
 * it does not come. We start the next script and then call off the last, which adds nothing to the database.
 *
 * When Core itself stands still, the wait runs out although our call lies in its socket. So the script waits in two
 * parts: a stall uses up only the first, and the call arrives during the second.
 */
export class Lease {
  /** A script does nothing once the bridge's feed holds another, so one left from an earlier connection is harmless. */
  readonly run = randomBytes(4).toString("hex");

  readonly #session: CoreSession;
  readonly #timing: CoreTiming;
  /** The webhook of each script that is still waiting. */
  readonly #waiting = new Set<string>();
  readonly #scriptEnded = new Alarm();
  #feeds: FeedIds = new Map();
  #renewals: NodeJS.Timeout | undefined;

  constructor(session: CoreSession, timing: CoreTiming) {
    this.#session = session;
    this.#timing = timing;
    session.ended.addEventListener("abort", () => clearInterval(this.#renewals));
  }

  /** Says false when this Core has no webhooks, and so there can be no lease. */
  async start(): Promise<boolean> {
    try {
      await this.#callOff(newWebhookId());
    } catch (error) {
      if (error instanceof CoreError && error.code === "unknown_command") return false;
      throw error;
    }
    this.#renewals ??= setInterval(() => void this.#renew(), this.#renewalMs).unref();
    return true;
  }

  /** To be called before any of these feeds is written. */
  cover(feeds: FeedIds): void {
    const unchanged = [...feeds.values()].join() === [...this.#feeds.values()].join();
    this.#feeds = feeds;
    if (!unchanged) this.#startScript();
  }

  async end(): Promise<void> {
    clearInterval(this.#renewals);
    this.#renewals = undefined;
    await this.#renew();
  }

  get #renewalMs(): number {
    return this.#timing.leaseMs / RENEWALS_IN_A_LEASE;
  }

  /** A script that has not begun to wait, or is between its two waits, misses its call. So it is called until it ends. */
  async #renew(): Promise<void> {
    const earlier = [...this.#waiting];
    const left = () => earlier.filter((webhookId) => this.#waiting.has(webhookId));
    this.#startScript();
    for (let call = 0; call < CALLS_IN_A_RENEWAL && left().length > 0; call++) {
      await Promise.allSettled(left().map((webhookId) => this.#callOff(webhookId)));
      const until = performance.now() + this.#renewalMs / CALLS_IN_A_RENEWAL;
      while (left().length > 0 && performance.now() < until) await this.#scriptEnded.wait(until - performance.now());
    }
  }

  #startScript(): void {
    const bridgeFeed = this.#feeds.get(BRIDGE_FEED);
    if (!bridgeFeed || !this.#renewals) return;
    const webhookId = newWebhookId();
    // An empty feed counts as ours: an older script of this run, which covers fewer feeds, may have just cleared it.
    const holder = `(states('${bridgeFeed}') | from_json({})).get('run', '${this.run}')`;
    const { leaseMs, commandMs } = this.#timing;
    const waitFor = (ms: number) => [
      {
        // Not local_only: the Supervisor comes in by a Unix socket, which has no address and so is not "local".
        wait_for_trigger: [{ trigger: "webhook", webhook_id: webhookId, allowed_methods: ["POST"], local_only: false }],
        timeout: ms / 1000,
      },
      { condition: "template", value_template: `{{ not wait.completed and ${holder} == '${this.run}' }}` },
    ];
    const sequence = [
      ...waitFor(leaseMs - this.#renewalMs),
      ...waitFor(this.#renewalMs),
      { action: "input_text.set_value", target: { entity_id: [...this.#feeds.values()] }, data: { value: "" } },
    ];
    this.#waiting.add(webhookId);
    const forget = () => {
      this.#waiting.delete(webhookId);
      this.#scriptEnded.ring();
    };
    this.#session
      .send({ type: "execute_script", sequence }, { timeoutMs: leaseMs + 2 * commandMs })
      .then(forget, forget);
  }

  #callOff(webhookId: string): Promise<unknown> {
    return this.#session.send({ type: "webhook/handle", webhook_id: webhookId, method: "POST" });
  }
}

const newWebhookId = () => randomBytes(16).toString("hex");
