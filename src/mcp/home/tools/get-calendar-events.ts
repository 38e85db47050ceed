import { ToolError } from "../../frame/tool.ts";
import type { Fields } from "../../frame/json.ts";
import { fitted } from "../answers/truncate.ts";
import { Period, periodArguments } from "../core/period.ts";
import { entityIdArgument, existingState } from "../core/states.ts";
import { DAY_MS } from "../core/clock.ts";
import { homeTool } from "../core/client.ts";

const EVENT_BYTES = 8 * 1024;
const ADVICE = "ha://error_log may tell why.";

type CalendarEvent = Fields & { start: string; end: string };

export const getCalendarEvents = homeTool({
  name: "get_calendar_events",
  title: "Get calendar events",
  description: "The events of one calendar. An all-day event has bare dates, and its end is the day after its last.",
  input: {
    entity_id: entityIdArgument().describe("Such as calendar.family"),
    ...periodArguments("now", "7 days after start_time"),
  },
  advice: ADVICE,
  async run({ entity_id, ...times }, visit) {
    const [clock] = await Promise.all([visit.clock(), existingState(visit, entity_id, "calendar")]);
    const period = new Period(clock, times, 7 * DAY_MS);
    const { events } = await period.ask<{ events: CalendarEvent[] | null }>(visit, ({ start_time, end_time }) => ({
      type: "calendar/event/subscribe",
      entity_id,
      start: start_time,
      end: end_time,
    }));
    if (!events) throw new ToolError(`Home Assistant could not read ${entity_id}. Try again later; ${ADVICE}`);

    events.sort((one, other) => (clock.parse(one.start) ?? 0) - (clock.parse(other.start) ?? 0));
    const toRow = (event: CalendarEvent) => {
      const row = { ...event, start: clock.localise(event.start), end: clock.localise(event.end) };
      return fitted(row, "See the calendar itself.", EVENT_BYTES);
    };
    return { entity_id, ...period.list(events, toRow) };
  },
});
