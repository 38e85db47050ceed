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
 * A killed daemon cannot clear its feeds, so Core must. We run a script in Core that waits for a webhook, and empties
 * the feeds if it is not called in time. To renew the lease, we start a new script and then call the webhook of the
 * previous one. Unlike a heartbeat in an entity or an event, this adds nothing to the user's database.
 *
 * If Core itself stalls, the wait can run out while our call is still unread in its socket. So the script waits twice:
 * a stall uses up only the first wait, and the call arrives during the second.
 */
export class Lease {
  /**
   * A random id for this lease, which is written into the bridge's feed. A script does nothing if it finds another id
   * there, so one left over from an earlier connection cannot empty the feeds.
   */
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

  /** Starts the renewals. Returns false if this Core has no webhooks, without which there can be no lease. */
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

  /** Sets the feeds that the lease empties. Call it before writing to them, so that no value can outlive a crash. */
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

  /**
   * Starts a new script and calls off the earlier ones. A script misses its webhook if it has not begun to wait, or is
   * between its two waits, so the call is repeated a few times until the script ends.
   */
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
    // An empty bridge feed counts as ours. An older script of this lease, which covers fewer feeds, may just have
    // emptied it, and the other feeds must still be emptied.
    const holder = `(states('${bridgeFeed}') | from_json({})).get('run', '${this.run}')`;
    const { leaseMs, commandMs } = this.#timing;
    const waitFor = (ms: number) => [
      {
        // `local_only` must be off. The Supervisor reaches Core through a Unix socket, which has no IP address, so Core
        // does not count our call as local.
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
