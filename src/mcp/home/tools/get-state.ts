import { idArgument } from "../../frame/arguments.ts";
import { homeTool } from "../core/client.ts";
import { describeState } from "../core/states.ts";

export const getState = homeTool({
  name: "get_state",
  title: "Get an entity's state",
  description:
    "The state and attributes of one Home Assistant entity, with a to-do or shopping list's items, or the weather's forecast. " +
    "Find its id with find_entities.",
  input: { entity_id: idArgument().describe("Such as light.kitchen") },
  advice: "Check the id with find_entities.",
  run: ({ entity_id }, core) => describeState(core, entity_id),
});
