import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import type { Toolkit } from "../frame/toolkit.ts";
import { listAreas } from "./tools/list-areas.ts";
import { testCondition, waitForTrigger } from "./tools/automation/condition-and-trigger.ts";
import { getCalendarEvents } from "./tools/get-calendar-events.ts";
import { getCameraImage } from "./tools/camera/get-camera-image.ts";
import { callService, fireEvent, runScript, setState } from "./tools/control/control-tools.ts";
import { findEntities } from "./tools/find-entities.ts";
import { getHistory, getLogbook } from "./tools/get-history-and-logbook.ts";
import { homeResources } from "./resources.ts";
import { describeService } from "./core/services.ts";
import { getState, isEntityId } from "./core/states.ts";
import { renderTemplate } from "./core/template.ts";
import { watchEntity } from "./watch.ts";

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
const TOOLS = { read: READ, control: [...READ, callService, setState, fireEvent, runScript] };

export type HomeLevel = keyof typeof TOOLS;

/** Home Assistant for assistants. It asks Core nothing until one of them does. */
export function homeToolkit(homeAssistant: HomeAssistant, level: HomeLevel): Toolkit {
  const tools = TOOLS[level].map((toolFor) => toolFor(homeAssistant));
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
