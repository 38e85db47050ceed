import { idArgument } from "../../frame/arguments.ts";
import type { JsonObject } from "../../frame/json.ts";
import { ToolError } from "../../frame/tool.ts";
import { truncated } from "../answers/truncate.ts";
import { homeTool } from "../core/client.ts";
import { DAY_MS } from "../core/clock.ts";
import { Period, periodArguments } from "../core/period.ts";
import { existingState } from "../core/states.ts";

const EVENT_BYTES = 8 * 1024;
const ADVICE = "ha://error_log may tell why.";

type CalendarEvent = JsonObject & { start: string; end: string };

export const getCalendarEvents = homeTool({
  name: "get_calendar_events",
  title: "Get calendar events",
  description: "The events of one calendar. An all-day event has bare dates, and its end is the day after its last.",
  input: {
    entity_id: idArgument().describe("Such as calendar.family"),
    ...periodArguments("now", "7 days after start_time"),
  },
  advice: ADVICE,
  async run({ entity_id, ...times }, core) {
    const [clock] = await Promise.all([core.clock(), existingState(core, entity_id, "calendar")]);
    const period = new Period(clock, times, 7 * DAY_MS);
    const { events } = await period.ask<{ events: CalendarEvent[] | null }>(core, ({ start_time, end_time }) => ({
      type: "calendar/event/subscribe",
      entity_id,
      start: start_time,
      end: end_time,
    }));
    if (!events) throw new ToolError(`Home Assistant could not read ${entity_id}. Try again later; ${ADVICE}`);

    events.sort((one, other) => (clock.parse(one.start) ?? 0) - (clock.parse(other.start) ?? 0));
    const toRow = (event: CalendarEvent) => {
      const row = { ...event, start: clock.localise(event.start), end: clock.localise(event.end) };
      return truncated(row, "See the calendar itself.", EVENT_BYTES);
    };
    return { entity_id, ...period.list(events, toRow) };
  },
});
