import { offsetArgument, pageOfRows } from "../answers/paging.ts";
import { truncated } from "../answers/truncate.ts";
import { homeTool } from "../core/client.ts";
import { type Group, groupsOf } from "../core/registries.ts";

const ROW_BYTES = 2048;

export const listAreas = homeTool({
  name: "list_areas",
  title: "List areas and floors",
  description: "The home's floors and areas (rooms), with their ids and aliases.",
  input: { offset: offsetArgument() },
  advice: "find_entities gives each entity's area and floor.",
  async run({ offset }, { session }) {
    const [floors, areas] = await Promise.all([groupsOf.floor(session), groupsOf.area(session)]);
    const toRow = (idKey: string) => (group: Group) => {
      const [name, ...aliases] = group.names;
      const floor = floors.get(group.floor ?? "")?.names[0];
      return truncated({ [idKey]: group.id, name, floor, ...(aliases.length > 0 && { aliases }) }, "", ROW_BYTES);
    };
    const rows = [...[...floors.values()].map(toRow("floor_id")), ...[...areas.values()].map(toRow("area_id"))];
    return pageOfRows(rows, (row) => row, { offset, goOn: (next) => `Repeat with offset ${next}.` });
  },
});
