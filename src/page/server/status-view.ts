import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import { entitiesOf, isWithin, type Level } from "../../home-assistant/entities/common/catalogue.ts";
import type { EntitiesStatus } from "../../home-assistant/entities/entities.ts";
import type { Options } from "../../options/settings.ts";
import type { Receiver } from "../../receiver/receiver.ts";
import type { PageState, StatusView } from "./api.ts";

export function receiverView({ status, identity, link }: Receiver, { host }: Options): PageState["receiver"] {
  const { kind, connected } = status;
  const isNoFault = kind === "connecting" || kind === "released";
  const trouble = connected || kind === "no_address" ? "warning" : "error";
  const tone = kind === "connected" ? "good" : isNoFault ? "neutral" : trouble;
  const placeIt = host === null ? "Correct the host option." : "Choose it below, or set the host option.";
  const cure = kind === "no_address" ? placeIt : status.cure;
  return { ...status, cure, tone, make: identity.make, model: identity.model, ...link };
}

/** The system's own text for a failed connection is left out, since it names the address. */
export function homeAssistantView(homeAssistant: HomeAssistant | undefined): StatusView {
  if (!homeAssistant) {
    const cure = "To get entities, set HA_BASE_URL and HA_ACCESS_TOKEN.";
    return { kind: "absent", tone: "neutral", summary: "AVR Bridge runs without Home Assistant.", cure };
  }
  const { session, problem, access } = homeAssistant;
  if (session) return { kind: "connected", tone: "good", summary: "Connected.", cure: "" };
  if (!problem) return { kind: "connecting", tone: "neutral", summary: "Connecting…", cure: "" };

  const kind = problem.code;
  if (kind === "auth_invalid") {
    const [summary = "", cure = ""] = problem.message.split(/(?<=\.) /);
    return { kind, tone: "error", summary, cure };
  }
  if (kind === "starting") {
    return { kind, tone: "warning", summary: problem.message, cure: "AVR Bridge connects as soon as it is running." };
  }
  const check = access.kind === "direct" ? "check HA_BASE_URL and that it is running" : "restart Home Assistant";
  const cure = `AVR Bridge keeps trying. If this lasts, ${check}.`;
  return { kind, tone: "error", summary: "Home Assistant cannot be reached.", cure };
}

export function entitiesView(
  status: EntitiesStatus | undefined,
  receiver: Receiver,
  { entities }: Options,
): PageState["entities"] {
  if (!status || entities === "none") return undefined;
  const { kind, problem } = status;
  if (problem) return { kind, tone: "error", summary: "The integration's entities are unavailable.", cure: problem };
  return { kind, tone: "good", cure: "", ...KINDS_OF_ENTITIES[kind], more: moreEntities(receiver, entities) };
}

/** Counts what this receiver has answered for, so it promises no entity that would not come. */
function moreEntities(receiver: Receiver, level: Level): string | undefined {
  const count = entitiesOf(receiver.controls).filter((one) => isWithin("all", one) && !isWithin(level, one)).length;
  if (count === 0) return undefined;
  const more = count === 1 ? "1 more entity" : `${count} more entities`;
  return `For ${more}, set the entities option to “all” and restart AVR Bridge.`;
}

const KINDS_OF_ENTITIES = {
  helpers: {
    summary: "Helpers.",
    hint:
      "For devices, fuller players and every action confirmed, install the AVR Bridge integration as the add-on's " +
      "Documentation tab says, and add it under Settings > Devices & services.",
  },
  integration: {
    summary: "Native, from the AVR Bridge integration.",
    hint: "To get helpers instead, delete the integration under Settings > Devices & services.",
  },
};

export const ARCAM_FMJ_WARNING: StatusView = {
  kind: "arcam_fmj",
  tone: "warning",
  summary: "Home Assistant's own Arcam FMJ integration (arcam_fmj) is set up too.",
  cure: "A receiver serves only about two clients. If it is for this one, disable it under Settings > Devices & services.",
};
