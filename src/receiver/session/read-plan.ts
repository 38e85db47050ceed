// Which queries are worth sending, by the table of controls and what is known now. Nothing here sends or waits.
import { isAllowed } from "../../protocol/allow-list.ts";
import { isAmplifier } from "../../protocol/amplifiers.ts";
import { IDENTIFY, idOf, type Request, type Zone } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { type Control, isPower, isVolume, type Reading } from "../controls/control.ts";
import { FRESH, type Freshness } from "../controls/freshness.ts";
import type { Device } from "../model/device.ts";
import { firmwareQuery, READ_ROOM_EQ_NAMES } from "../model/profile.ts";

/** A query that has an answer now, and how fresh that is to be kept. */
export interface Poll {
  query: Request;
  /** Undefined for a value that another query keeps fresh. */
  fresh: Freshness | undefined;
  /** It tells a zone's power, so it goes first when the link is too slow for all. */
  isPower?: boolean;
  /** The keys of the controls after whose change it is read again. */
  after?: readonly (string | undefined)[];
}

export const POLL_ZONE2_SETTINGS: Poll = { query: READ_ZONE2_SETTINGS, fresh: FRESH.zone2Power, isPower: true };

/** In the order in which they are first read: power, volume, mute and source come first. */
export function polls(device: Device): Poll[] {
  const { profile, state, table } = device;
  const rows = table.filter((control) => profile.presenceOf(control) !== "absent");
  const all = [
    ...zone2Settings(device),
    ...rows.flatMap((control) =>
      control.readings.filter(({ when }) => when(state)).map((reading) => pollOf(control, reading, device)),
    ),
    ...unanswered(device).map((query) => ({ query, fresh: FRESH.setting })),
    ...roomEqNames(device).map((query) => ({ query, fresh: FRESH.setting })),
  ];
  return all.filter(
    ({ query }, place) =>
      profile.answerTo(query) !== "no" && all.findIndex((first) => idOf(first.query) === idOf(query)) === place,
  );
}

/**
 * What is asked once, whatever the state, to learn who the unit is and which commands it knows. With a zone, only what
 * that zone may tell now that it is on.
 */
export function survey(device: Device, zone?: Zone): Request[] {
  const { profile, table } = device;
  // The main zone wakes the whole receiver.
  const rows = table.filter((control) => zone !== "zone2" || control.zone === zone);
  const queriesOf = ({ readings }: Control) => readings.map(({ query }) => query);
  const undecided = rows.filter((control) => !control.basic && profile.presenceOf(control) === "undecided");
  // A refusal may have come from standby, from other firmware, or from another receiver at this address.
  const refused = [READ_ZONE2_SETTINGS, IDENTIFY, READ_ROOM_EQ_NAMES, ...rows.flatMap(queriesOf)].filter(
    (query) => profile.answerTo(query) === "no",
  );
  return [...unanswered(device), ...undecided.flatMap(queriesOf), ...refused, firmwareQuery(profile.family)].filter(
    (query) => isAllowed(query, profile.family),
  );
}

function pollOf(control: Control, reading: Reading, { profile, state }: Device): Poll {
  const { query, fresh = FRESH.setting, readAfter = [] } = reading;
  const poll = { query, isPower: isPower(control), after: [control.follows, ...readAfter] };
  // The Zone 2 settings bring these too, but their scale for the volume is shorter.
  if (control.zone2Setting && !isVolume(control) && state.isAnswering(READ_ZONE2_SETTINGS))
    return { ...poll, fresh: undefined };
  // The unit may ignore this query for good, and each try would hold the link for a second.
  if (profile.answerTo(query) === undefined) return { ...poll, fresh: FRESH.setting };
  return { ...poll, fresh: typeof fresh === "function" ? fresh(state) : fresh };
}

function zone2Settings({ profile, state }: Device): Poll[] {
  // An open setup menu refuses them, so a unit that has never told them may still have them.
  if (profile.answerTo(READ_ZONE2_SETTINGS) === "later" && !isAmplifier(profile.family))
    return [{ query: READ_ZONE2_SETTINGS, fresh: FRESH.signal }];
  if (!profile.hasZone2Settings) return [];
  // Zone 2's own query then tells its power, and polling both would double the traffic.
  const isWithheldInStandby = state.value("main.power") === false && !state.data(READ_ZONE2_SETTINGS);
  return [isWithheldInStandby ? { query: READ_ZONE2_SETTINGS, fresh: FRESH.setting } : POLL_ZONE2_SETTINGS];
}

/** The queries that tell the family, as far as the unit has not said yes or no to them. */
function unanswered({ profile }: Device): Request[] {
  if (isAmplifier(profile.family)) return [];
  return [READ_ZONE2_SETTINGS, IDENTIFY].filter((query) => (profile.answerTo(query) ?? "later") === "later");
}

/** The names of the room EQ slots are no control's value, but they are the choices of one. */
function roomEqNames({ profile: { family }, state }: Device): Request[] {
  const hasSlots = (family === "hda" || isAmplifier(family)) && isAllowed(READ_ROOM_EQ_NAMES, family);
  return hasSlots && state.value("main.power") !== false ? [READ_ROOM_EQ_NAMES] : [];
}
