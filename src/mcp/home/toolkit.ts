import type { HomeAssistant } from "../../home-assistant/core/home-assistant.ts";
import type { Toolkit } from "../toolkit.ts";
import { listAreas } from "./areas.ts";
import { testCondition, waitForTrigger } from "./automation.ts";
import { getCalendarEvents } from "./calendar.ts";
import { getCameraImage } from "./camera.ts";
import { callService, fireEvent, runScript, setState } from "./control.ts";
import { findEntities } from "./find.ts";
import { getHistory, getLogbook } from "./history.ts";
import { homeResources } from "./resources.ts";
import { describeService } from "./services.ts";
import { getState, isEntityId } from "./states.ts";
import { renderTemplate } from "./template.ts";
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
