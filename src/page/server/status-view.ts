import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import { entitiesOf, isWithin, type Level } from "../../home-assistant/entities/common/catalogue.ts";
import type { Entities } from "../../home-assistant/entities/entities.ts";
import type { Options } from "../../options/settings.ts";
import { CONNECTION, type Receiver } from "../../receiver/receiver.ts";
import type { Topic, Troubles } from "../../support/troubles.ts";
import type { PageState, StatusView } from "./api.ts";

export function troubleView(troubles: Troubles, topic: Topic): StatusView | undefined {
  const trouble = troubles.about(topic);
  return trouble && { kind: trouble.kind, tone: trouble.tone, summary: trouble.summary, cure: trouble.cure };
}

export function receiverView(
  { status, identity, link }: Receiver,
  { host }: Options,
  troubles: Troubles,
): PageState["receiver"] {
  const line = troubleView(troubles, "receiver") ?? {
    ...status,
    tone: status.kind === "connected" ? "good" : "neutral",
  };
  const placeIt = host === null ? "Correct the host option." : "Choose it below, or set the host option.";
  const cure = line.kind === "no_address" ? placeIt : line.cure;
  return { ...line, cure, connected: status.connected, make: identity.make, model: identity.model, ...link };
}

export function homeAssistantView(homeAssistant: HomeAssistant | undefined, troubles: Troubles): StatusView {
  const trouble = troubleView(troubles, "home_assistant");
  if (trouble) return trouble;
  if (!homeAssistant) {
    const cure = "To get entities, set HA_BASE_URL and HA_ACCESS_TOKEN.";
    return { kind: "absent", tone: "neutral", summary: "AVR Bridge runs without Home Assistant.", cure };
  }
  if (homeAssistant.session) return { kind: "connected", tone: "good", summary: "Connected.", cure: "" };
  return { kind: "connecting", tone: "neutral", summary: "Connecting…", cure: "" };
}

export function entitiesView(
  entities: Entities | undefined,
  receiver: Receiver,
  { entities: level }: Options,
  troubles: Troubles,
): PageState["entities"] {
  const kind = entities?.status?.kind;
  const trouble = troubleView(troubles, "entities");
  if (trouble) return { ...trouble, kind: kind ?? "unknown" };
  if (!kind || level === "none") return undefined;
  if (!entities?.isSetUp) return { kind, tone: "neutral", summary: "Being set up…", cure: "" };
  if (receiver.controls.every((control) => control === CONNECTION)) {
    const cure = "They are made once a receiver has answered.";
    return { kind, tone: "neutral", summary: "The receiver's entities are not there yet.", cure };
  }
  return { kind, tone: "good", cure: "", ...KINDS_OF_ENTITIES[kind], more: moreEntities(receiver, level) };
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
