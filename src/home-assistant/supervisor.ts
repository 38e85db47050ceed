// A client for the Supervisor's own API. The code that talks to Core through the Supervisor's proxy is in core/.

import { randomUUID } from "node:crypto";
import type { Logger } from "pino";
import * as z from "zod";
import { pause } from "../support/alarm.ts";
import { Backoff } from "../support/backoff.ts";
import { codeOf } from "../support/errors.ts";
import { Troubles } from "../support/troubles.ts";
import type { HomeAssistantAccess } from "./core/access.ts";
import { callHttp } from "./core/http.ts";

const CALL_MS = 10_000;
/** The add-on's port, spelled as its key in config.yaml. */
const OUR_PORT = "8099/tcp";
const RETRIES = { firstRetryMs: 500, longestRetryMs: 5 * 60_000, steadyMs: Number.POSITIVE_INFINITY };
const CORE_CHECKS = { ...RETRIES, longestRetryMs: 30_000 };

const selfInfoSchema = z.object({
  data: z.object({
    hostname: z.string(),
    slug: z.string().optional(),
    /** The host's port for each of ours, or null where it is not published. */
    network: z.record(z.string(), z.number().nullable()).nullish(),
    watchdog: z.boolean().nullish(),
  }),
});

export class Supervisor {
  readonly #access: HomeAssistantAccess;
  readonly #log: Logger;
  readonly #troubles: Troubles;
  readonly #stop = new AbortController();

  constructor(access: HomeAssistantAccess, log: Logger, troubles = new Troubles(log)) {
    this.#access = access;
    this.#log = log;
    this.#troubles = troubles;
  }

  stop(): void {
    this.#stop.abort();
  }

  async selfInfo(): Promise<z.infer<typeof selfInfoSchema>["data"]> {
    return selfInfoSchema.parse(await this.#call("GET", "addons/self/info")).data;
  }

  /** The path of our page in Home Assistant's frontend. Unlike `/<slug>`, it works with "Show in sidebar" off. */
  async pagePath(): Promise<string | undefined> {
    const slug = (await this.selfInfo().catch(() => undefined))?.slug;
    return slug && `/app/${slug}`;
  }

  /** The host's port that leads to ours: null if none is published, undefined if the Supervisor cannot be asked. */
  async publishedPort(): Promise<number | null | undefined> {
    const info = await this.selfInfo().catch(() => undefined);
    return info && (info.network?.[OUR_PORT] ?? null);
  }

  /** Whether the Supervisor says that it would leave us stopped after a crash. */
  async isWatchdogOff(): Promise<boolean> {
    return (await this.selfInfo().catch(() => undefined))?.watchdog === false;
  }

  /**
   * Offers our MCP endpoint to Core's MCP integration, through the Supervisor's discovery.
   *
   * A Core that starts after us fetches the offer by itself. One that is running already, as after a reboot, is told
   * only when the offer changes. So at each of our starts, once Core is running, we put a new random id into the offer.
   * Withdrawing and repeating the offer would also be a change, but would remove the user's config entry.
   */
  async announceMcp(port: number, path: string): Promise<void> {
    const { signal } = this.#stop;
    if (!(await this.#isCoreRunning())) {
      await this.#announce(port, path);
      const backoff = new Backoff(CORE_CHECKS);
      while (!signal.aborted && !(await this.#isCoreRunning())) await pause(backoff.next(0), signal);
    }
    await this.#announce(port, path, randomUUID());
  }

  #isCoreRunning(): Promise<boolean> {
    return this.#call("GET", "core/api/").then(
      () => true,
      () => false,
    );
  }

  async #announce(port: number, path: string, start?: string): Promise<void> {
    const { signal } = this.#stop;
    const backoff = new Backoff(RETRIES);
    while (!signal.aborted) {
      try {
        const { hostname } = await this.selfInfo();
        const config = { url: `http://${hostname}:${port}${path}`, start };
        await this.#call("POST", "discovery", { service: "mcp", config });
        this.#troubles.clear("assist");
        return this.#log.debug("Announced the receiver's tools to Home Assistant.");
      } catch (error) {
        if (signal.aborted) return;
        // Only the error's code is shown. The Supervisor's message may quote our URL, which contains a token.
        this.#troubles.set("assist", {
          kind: "not_announced",
          tone: "warning",
          summary:
            `The Supervisor did not take the announcement of the MCP endpoint (${codeOf(error) ?? "odd answer"}), ` +
            "so Assist is not offered the receiver's tools yet.",
          cure: "AVR Bridge keeps trying. If this lasts, update Home Assistant and the Supervisor.",
        });
      }
      await pause(backoff.next(0), signal);
    }
  }

  async #call(method: "GET" | "POST", path: string, body?: unknown): Promise<unknown> {
    const { url, token } = this.#access;
    const signal = AbortSignal.any([this.#stop.signal, AbortSignal.timeout(CALL_MS)]);
    const { bytes } = await callHttp({ method, url: `${url}/${path}`, token, body, signal });
    return JSON.parse(bytes.toString());
  }
}
