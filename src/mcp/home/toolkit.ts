import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import type { CoreSession, Unsubscribe } from "../../home-assistant/core/session.ts";
import type { Entities } from "../../home-assistant/entities/entities.ts";
import type { Toolkit } from "../frame/tool.ts";
import { type CompressedState, isEntityId } from "./core/states.ts";
import { homeResources } from "./resources.ts";
import { testCondition, waitForTrigger } from "./tools/automation/condition-and-trigger.ts";
import { getCameraImage } from "./tools/camera/get-camera-image.ts";
import { callService, cancelScripts, fireEvent, runScript, setState } from "./tools/control/control-tools.ts";
import { describeService } from "./tools/describe-service.ts";
import { findEntities } from "./tools/find-entities.ts";
import { getCalendarEvents } from "./tools/get-calendar-events.ts";
import { getHistory, getLogbook } from "./tools/get-history-and-logbook.ts";
import { getState } from "./tools/get-state.ts";
import { listAreas } from "./tools/list-areas.ts";
import { renderTemplate } from "./tools/render-template.ts";

const READ = [
  findEntities,
  listAreas,
  getState,
  getHistory,
  getLogbook,
  renderTemplate,
  getCameraImage,
  getCalendarEvents,
  describeService,
  testCondition,
  waitForTrigger,
];
const TOOLS = { read: READ, control: [...READ, callService, setState, fireEvent, runScript, cancelScripts] };

/** Home Assistant for assistants. It asks Core nothing until one of them does. Only the daemon has `entities`. */
export function homeToolkit(homeAssistant: HomeAssistant, level: keyof typeof TOOLS, entities?: Entities): Toolkit {
  const tools = TOOLS[level].map((toolFor) => toolFor(homeAssistant, entities));
  const resources = homeResources(homeAssistant);
  return {
    tools: () => tools,
    resources: () => resources,
    watch(uri, notify) {
      const entityId = /^ha:\/\/states\/(.+)$/.exec(uri)?.[1]?.toLowerCase() ?? "";
      return isEntityId(entityId) ? watchEntity(homeAssistant, entityId, notify) : undefined;
    },
  };
}

/** Tells of each change to an entity, its attributes included, across reconnections. Returns how to stop. */
function watchEntity(homeAssistant: HomeAssistant, entityId: string, notify: () => void): () => void {
  const since = Date.now() / 1000;
  let subscription: Promise<Unsubscribe | undefined> | undefined;
  let stopped = false;

  const follow = (session: CoreSession) => {
    // Core starts with the present state. That is news after an outage, or if it changed while we were subscribing.
    let isNews = subscription !== undefined;
    const hear = ({ a = {} }: { a?: Record<string, CompressedState> }) => {
      isNews ||= Object.values(a).some(({ lc, lu = lc }) => lu > since);
      if (isNews && !stopped) notify();
      isNews = true;
    };
    // Subscribing fails with the connection, and the next one brings another try.
    const message = { type: "subscribe_entities", entity_ids: [entityId] };
    subscription = session.subscribe(message, hear).catch(() => undefined);
  };

  // Clients decide how many entities are watched, so a large number is no sign of a leak.
  homeAssistant.setMaxListeners(0).on("session", follow);
  if (homeAssistant.session) follow(homeAssistant.session);
  return () => {
    stopped = true;
    homeAssistant.off("session", follow);
    void subscription?.then((unsubscribe) => unsubscribe?.());
  };
}
