// Which queries are worth sending, by the table of controls and what is known now. Nothing here sends or waits.
import { isAllowed } from "../../protocol/allow-list.ts";
import { isAmplifier } from "../../protocol/amplifiers.ts";
import { Command, IDENTIFY, idOf, type Request, type Zone } from "../../protocol/commands.ts";
import { READ_ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { type Control, isPower, isVolume, type Reading } from "../controls/control.ts";
import { FRESH, type Freshness, USUAL_POLL_MS } from "../controls/freshness.ts";
import { READ_MAIN_POWER } from "../link/dial.ts";
import type { Device } from "../model/device.ts";
import { firmwareQuery, READ_ROOM_EQ_NAMES } from "../model/profile.ts";
import { READ_SOURCE, READ_VOLUME } from "../model/readiness.ts";

export const NEVER = Number.POSITIVE_INFINITY;

interface Row {
  query: Request;
  fresh: Freshness;
  /** It tells a zone's power, so it goes first when the link is too slow for all. */
  isPower?: boolean;
  /** The Zone 2 settings keep its value fresh, so it is not polled itself. */
  isCovered?: boolean;
  /** The keys of the controls after whose change it is read again. */
  after?: readonly (string | undefined)[];
}

/** A query that has an answer now. It is read `slotMs` into each period. */
export type Poll = Row & Required<Pick<Row, "after">> & { periodMs: number; slotMs: number };

const ZONE2_SETTINGS_ROW: Row = { query: READ_ZONE2_SETTINGS, fresh: FRESH.zone2Power, isPower: true };

/** By their query's id, in the order in which they are first read: power, volume, mute and source come first. */
export function polls(
  device: Device,
  { answersCommands, pushes, intervalMs }: { answersCommands: boolean; pushes: boolean; intervalMs: number },
): Map<string, Poll> {
  const plan = new Map<string, Poll>();
  const byPeriod = new Map<number, Poll[]>();
  for (const { query, fresh, isPower, isCovered, after = [] } of answersCommands
    ? rows(device)
    : [ZONE2_SETTINGS_ROW]) {
    if (plan.has(idOf(query))) continue;
    const usualMs = pushes ? fresh.withPushes : fresh.withoutPushes;
    const periodMs = isCovered || intervalMs === 0 ? NEVER : (usualMs * intervalMs) / USUAL_POLL_MS;
    const poll = { query, fresh, isPower, isCovered, after, periodMs, slotMs: 0 };
    plan.set(idOf(query), poll);
    if (!byPeriod.get(periodMs)?.push(poll)) byPeriod.set(periodMs, [poll]);
  }
  for (const [periodMs, peers] of byPeriod) {
    for (const [place, poll] of peers.entries()) poll.slotMs = (periodMs * (place + 0.5)) / peers.length;
  }
  return plan;
}

/**
 * The query that must be answered before a zone is asked much else. A receiver that is waking or busy would refuse all
 * the others as well, and one that ignores them would hold the link for a second with each.
 */
export function gateOf(zone: Zone, { state, readiness }: Device, answersCommands: boolean): Request | undefined {
  const first = answersCommands ? READ_MAIN_POWER : READ_ZONE2_SETTINGS;
  if (!state.data(first)) return first;
  const refusesAll = answersCommands && readiness.isBusy(zone) && !state.isAnswering(READ_SOURCE[zone]);
  return refusesAll && state.isInUse(READ_VOLUME[zone]) ? READ_VOLUME[zone] : undefined;
}

/** Power is never held. Nor is the source, which tells a busy zone from one that refuses only its volume. */
export function isHeldBy(gate: Request | undefined, { command }: Request): boolean {
  if (!gate || command === gate.command) return false;
  return command !== Command.power && command !== Command.zone2Settings && command !== Command.source;
}

/**
 * What is asked once, whatever the state, to learn who the unit is and which commands it knows. With a zone, only what
 * that zone may tell now that it is on.
 */
export function survey(device: Device, zone?: Zone): Request[] {
  const { profile, table } = device;
  // The main zone wakes the whole receiver.
  const controls = table.filter((control) => zone !== "zone2" || control.zone === zone);
  const queriesOf = ({ readings }: Control) => readings.map(({ query }) => query);
  const undecided = controls.filter((control) => !control.basic && profile.presenceOf(control) === "undecided");
  // A refusal may have come from standby, from other firmware, or from another receiver at this address.
  const refused = [READ_ZONE2_SETTINGS, IDENTIFY, READ_ROOM_EQ_NAMES, ...controls.flatMap(queriesOf)].filter(
    (query) => profile.answerTo(query) === "no",
  );
  return [...unanswered(device), ...undecided.flatMap(queriesOf), ...refused, firmwareQuery(profile.family)].filter(
    (query) => isAllowed(query, profile.family),
  );
}

function rows(device: Device): Row[] {
  const { profile, state, table } = device;
  const ofControls = table.flatMap((control) => {
    const readings = control.readings.filter(({ when }) => when(state));
    const isThere = readings.length > 0 && profile.presenceOf(control) !== "absent";
    return isThere
      ? readings.flatMap((reading) => [...namesFor(reading, device), rowOf(control, reading, device)])
      : [];
  });
  const others = unanswered(device).map((query) => ({ query, fresh: FRESH.setting }));
  return [...zone2Settings(device), ...ofControls, ...others].filter(({ query }) => profile.answerTo(query) !== "no");
}

function rowOf(control: Control, reading: Reading, { profile, state }: Device): Row {
  const { query, fresh = FRESH.setting, readAfter = [] } = reading;
  const declared = typeof fresh === "function" ? fresh(state) : fresh;
  return {
    query,
    // A query that was never answered may be ignored for good, and each try holds the link for a second.
    fresh: profile.answerTo(query) === undefined ? FRESH.setting : declared,
    isPower: isPower(control),
    // The volume has a shorter scale in the Zone 2 settings.
    isCovered: control.zone2Setting && !isVolume(control) && state.isAnswering(READ_ZONE2_SETTINGS),
    after: [control.follows, ...readAfter],
  };
}

function zone2Settings({ profile, state }: Device): Row[] {
  // An open setup menu refuses them, so a unit that has never told them may still have them.
  if (profile.answerTo(READ_ZONE2_SETTINGS) === "later" && !isAmplifier(profile.family))
    return [{ query: READ_ZONE2_SETTINGS, fresh: FRESH.signal }];
  if (!profile.hasZone2Settings) return [];
  // Zone 2's own query then tells its power, and polling both would double the traffic.
  const isWithheldInStandby = state.value("main.power") === false && !state.data(READ_ZONE2_SETTINGS);
  return [isWithheldInStandby ? { query: READ_ZONE2_SETTINGS, fresh: FRESH.setting } : ZONE2_SETTINGS_ROW];
}

/** The queries that tell the family, as far as the unit has not said yes or no to them. */
function unanswered({ profile }: Device): Request[] {
  if (isAmplifier(profile.family)) return [];
  return [READ_ZONE2_SETTINGS, IDENTIFY].filter((query) => (profile.answerTo(query) ?? "later") === "later");
}

/** The names of the room EQ slots are that control's choices. They are read before it, or a slot would show by its number. */
function namesFor({ query }: Reading, { profile: { family } }: Device): Row[] {
  const hasSlots = (family === "hda" || isAmplifier(family)) && isAllowed(READ_ROOM_EQ_NAMES, family);
  return hasSlots && query.command === Command.roomEq ? [{ query: READ_ROOM_EQ_NAMES, fresh: FRESH.setting }] : [];
}
