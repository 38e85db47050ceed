import type { RULES } from "./referee.ts";

type Edit = [file: string, from: string, to: string];

/** For each rule, a way to break it in src/. The model must notice every one. */
export const MUTATIONS: Record<keyof typeof RULES, Edit[]> = {
  truth: [
    [
      "receiver/model/device.ts",
      "command === Command.key || command === Command.zone2Settings ||",
      "command === Command.key ||",
    ],
  ],
  success: [["receiver/commands/attempt.ts", '(obstacle ?? "ignored")', '(obstacle ?? "confirmed")']],
  last: [
    ["receiver/commands/queue.ts", 'job.fail("replaced", "a newer command took its place.");', ";"],
    ["receiver/commands/queue.ts", "this.#jobs.push(job);", "this.#jobs.unshift(job);"],
  ],
  steps: [
    [
      "receiver/commands/queue.ts",
      "if (confirmed) job.succeed();",
      "if (confirmed && job.steps) [job.target, job.steps] = [Number(job.target) + job.steps, 0]; else if (confirmed) job.succeed();",
    ],
  ],
  restate: [
    ["receiver/commands/attempt.ts", "writeField(fresh.data,", "writeField((this.#session.first ??= fresh.data),"],
  ],
  oneFrame: [
    [
      "receiver/link/link.ts",
      "if (!this.#ready) return;",
      "if (!this.#ready && this.#inFlight) this.#transport.send(this.#inFlight.bytes); if (!this.#ready) return;",
    ],
  ],
  allowList: [
    ["protocol/frames.ts", "if (!isAllowed(request, family))", "if (false)"],
    [
      "receiver/session/session.ts",
      "const { profile } = this.#device;",
      'const { profile } = this.#device; await this.link.request(read("main", 0x27), { brief: true });',
    ],
  ],
  lastWord: [["receiver/commands/external-changes.ts", "job.externalChange ??= { to, isClamp };", ";"]],
  limit: [["receiver/commands/validate.ts", 'if (typeof max !== "number" || max >= option.max)', "if (true)"]],
  notHeldUp: [
    [
      "receiver/commands/order.ts",
      "if (job.silences && ahead.some(({ isStalled }) => isStalled)) return false;",
      "if (ahead.some(({ control }) => control.key.endsWith('source'))) return true;",
    ],
  ],
  converges: [["receiver/session/poller.ts", "if (this.#intervalMs === 0)", "if (true)"]],
};
