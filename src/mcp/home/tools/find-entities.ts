import type { HassEntity } from "home-assistant-js-websocket";
import * as z from "zod";
import { markOf } from "../../../home-assistant/entities/helpers/feeds.ts";
import { idArgument, isSameWord, numberArgument, textArgument } from "../../frame/arguments.ts";
import { shownState } from "../../frame/secrets.ts";
import { NotFoundError } from "../../frame/tool.ts";
import { type Candidate, fuzzyMatches, noSuch, plainWords } from "../answers/fuzzy-match.ts";
import { offsetArgument, pageOfRows } from "../answers/paging.ts";
import { type CoreClient, homeTool } from "../core/client.ts";
import { aliasesOf, GROUPINGS, type Group, type Grouping, groupsOf, membershipsIn } from "../core/registries.ts";
import { allStates, domainOf, summaryOf } from "../core/states.ts";

const MOST_LISTED = 40;

const groupArgument = (what: string) => textArgument().optional().describe(`The name or id of ${what}`);

export const findEntities = homeTool({
  name: "find_entities",
  title: "Find entities",
  description:
    "Searches Home Assistant's entities, and gives their ids, names, states, areas and devices. " +
    "An entity must match every filter that is given.",
  input: {
    text: textArgument()
      .optional()
      .describe("Words that must all occur in its id, name, aliases, class, area or device"),
    domain: idArgument().optional().describe("Such as light or sensor"),
    state: textArgument().optional().describe("Such as on, open or unavailable"),
    area: groupArgument("an area"),
    floor: groupArgument("a floor"),
    device: groupArgument("a device"),
    label: groupArgument("a label on the entity, its device or its area"),
    limit: numberArgument(z.number().int().min(1)).optional().describe("At most this many. Default 100"),
    offset: offsetArgument(),
  },
  advice: "Read ha://states instead.",
  async run({ text = "", domain, state, limit = 100, offset, ...named }, core) {
    const [states, membershipsOf, aliases] = await Promise.all([
      allStates(core),
      membershipsIn(core.session),
      text === "" ? undefined : aliasesOf(core.session),
    ]);
    let found = domain === undefined ? states : ofDomain(states, domain);
    found = found.filter((entity) => !isFeed(entity) || entity.entity_id === text.trim().toLowerCase());
    for (const grouping of GROUPINGS) {
      const name = named[grouping];
      if (name === undefined) continue;
      const ids = await idsOfGroups(core, grouping, name);
      found = found.filter(({ entity_id }) => membershipsOf(entity_id)[grouping].some(({ id }) => ids.includes(id)));
    }

    const words = plainWords(text).split(" ");
    const hasWords = ({ entity_id, attributes }: HassEntity) => {
      const { area, device } = membershipsOf(entity_id);
      const names = [...area, ...device].flatMap(({ names }) => names).concat(aliases?.get(entity_id) ?? []);
      const all = plainWords([entity_id, attributes.friendly_name, attributes.device_class, ...names].join(" "));
      return words.every((word) => all.includes(word));
    };
    const withWords = text === "" ? found : found.filter(hasWords);
    const matches = state === undefined ? withWords : withWords.filter((each) => isSameWord(state, stateOf(each)));

    const toRow = (state: HassEntity) => {
      const memberships = membershipsOf(state.entity_id);
      const [area, floor, device, labels = []] = GROUPINGS.map((grouping) => memberships[grouping].map(nameOf));
      const places = { area: area?.[0], floor: floor?.[0], device: device?.[0] };
      const row = { ...summaryOf(state), aliases: aliases?.get(state.entity_id), ...places };
      return labels.length > 0 ? { ...row, labels } : row;
    };
    const goOn = (next: number) => `Narrow the search, or repeat it with offset ${next}.`;
    const candidates = () => found.map((entity) => candidateOf(entity, aliases?.get(entity.entity_id)));
    const near = withWords.length === 0 ? fuzzyMatches(text, candidates()) : [];
    // Or a model would take "none is on" for an answer, where the word is "open".
    const otherStates = matches.length === 0 ? [...new Set(withWords.map(stateOf))].slice(0, MOST_LISTED) : [];
    return {
      ...pageOfRows(matches, toRow, { offset, limit, goOn }),
      ...(near.length > 0 && { near_matches: near }),
      ...(otherStates.length > 0 && { other_states: otherStates }),
    };
  },
});

const isFeed = ({ entity_id, attributes }: HassEntity) =>
  domainOf(entity_id) === "input_text" && markOf({ pattern: String(attributes.pattern) }) !== undefined;

const stateOf = ({ entity_id, state, attributes }: HassEntity) => shownState(entity_id, state, attributes);

const candidateOf = ({ entity_id, attributes }: HassEntity, aliases: string[] = []): Candidate => [
  entity_id,
  String(attributes.friendly_name ?? entity_id),
  ...aliases,
];

const nameOf = ({ id, names }: Group) => names[0] ?? id;

function ofDomain(states: HassEntity[], domain: string): HassEntity[] {
  const found = states.filter(({ entity_id }) => domainOf(entity_id) === domain);
  if (found.length > 0) return found;
  const domains = new Set(states.map(({ entity_id }) => domainOf(entity_id)));
  throw new NotFoundError(`No entity has that domain. The domains are: ${[...domains].join(", ")}.`);
}

/** Those with this id or name, or else those whose name contains it. */
async function idsOfGroups(core: CoreClient, grouping: Grouping, name: string): Promise<string[]> {
  const groups = [...(await groupsOf[grouping](core.session)).values()];
  const wanted = plainWords(name);
  const exact = groups.filter(({ id, names }) => id === name || names.includes(name));
  const same = groups.filter(({ names }) => wanted !== "" && names.some((each) => plainWords(each) === wanted));
  const partly = groups.filter(({ names }) => wanted !== "" && names.some((each) => plainWords(each).includes(wanted)));
  const found = [exact, same, partly].find(({ length }) => length > 0);
  if (found) return found.map(({ id }) => id);

  const names = groups.map(nameOf);
  const all = names.length <= MOST_LISTED ? `This home has: ${names.join(", ") || "none"}.` : "Try a part of its name.";
  const candidates = names.map((each): Candidate => [each]);
  throw new NotFoundError(`${noSuch(grouping, name, candidates)} ${all}`);
}
