import type { Request } from "../../protocol/commands.ts";
import type { Link } from "./link.ts";
import { LinkError } from "./problems.ts";
import type { Timing } from "./timing.ts";

const UNANSWERED_BEFORE_SILENCE = 3;

/**
 * Closes a link whose receiver has gone silent. An unanswered request proves nothing, since a waking receiver ignores
 * most of them, so it is followed by the queries that are surest of an answer.
 */
export function watchForSilence(link: Link, timing: Timing, vitalSigns: () => Request[]): void {
  let unanswered = 0;
  let vitalSignMissed = false;
  let checking = false;

  const quietMs = () => performance.now() - (link.heardAt ?? 0);
  const closeIfSilent = () => {
    const hadItsTime = unanswered >= UNANSWERED_BEFORE_SILENCE && quietMs() >= timing.silenceMs;
    if (vitalSignMissed && hadItsTime) link.close(new LinkError("silent"));
  };
  const check = async () => {
    checking = true;
    while (unanswered > 0 && !link.ended.aborted) {
      for (const query of vitalSigns()) {
        if (unanswered > 0) vitalSignMissed = (await link.request(query, { urgent: true })) === undefined;
        closeIfSilent();
      }
    }
    checking = false;
  };

  link.on("reply", () => {
    unanswered = 0;
    vitalSignMissed = false;
  });
  link.on("unanswered", () => {
    unanswered++;
    closeIfSilent();
    if (!checking && quietMs() > timing.replyMs) void check();
  });
}
