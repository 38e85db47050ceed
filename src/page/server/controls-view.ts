// The table of controls, sorted into the page's cards.

import {
  CONNECTION,
  type Control,
  FOLLOW,
  isWritable,
  type Known,
  NETWORK,
  playsIn,
  powerKey,
  type Receiver,
  TUNER,
  ZONE_NAMES,
  ZONES,
  type Zone,
} from "../../receiver/receiver.ts";
import type { ControlView, GroupView, PageState, ZoneView } from "./api.ts";

const PLAYING = "Playing";

/** By group, in the order of the page. A group that is not listed comes last. */
const TITLES = new Map([
  ["playing", PLAYING],
  ["stream", PLAYING],
  ["tuner", PLAYING],
  ["sound", "Sound"],
  ["signal", "Incoming signal"],
  ["device", "Device"],
  ["health", "Health"],
  ["zone2", "Zone 2 limits"],
]);

/** A row is left out while another says the same, and does more. */
const BETTER_ROWS = new Map([
  ["playing.state", "playing.transport"],
  ["tuner.preset", "tuner.preset_name"],
]);

export function controlsView(
  receiver: Receiver,
): Pick<PageState, "connection" | "zones" | "groups" | "suggestedSources"> {
  const { controls } = receiver;
  const view = (control: Control) => viewOf(control, receiver);

  const zones = (["main", "zone2"] as const).flatMap((zone): ZoneView[] => {
    const basics = controls.filter((control) => control.basic && control.zone === zone).map(view);
    const power = basics.find(({ key }) => key === powerKey(zone));
    return power ? [{ power, controls: basics.filter((control) => control !== power) }] : [];
  });

  // A row that can only be read and has no entity only serves another, or a player.
  const isStreamApart = !listenersTo(NETWORK, receiver).some((zone) => playsIn(zone, receiver));
  const isRepeat = (control: Control) =>
    control.hasNoEntity && !isWritable(control) && !(isStreamApart && control.key.startsWith("stream."));
  const others = controls.filter((control) => !control.basic && control !== CONNECTION && !isRepeat(control));
  const groups = [...new Set([...TITLES.values(), ...others.map(titleOf)])].flatMap((title): GroupView[] => {
    const members = others.filter((control) => titleOf(control) === title);
    const current = members.map(view).filter(({ usable, value }) => usable || (value !== null && value !== ""));
    const shown = current.filter(({ key }) => !current.some((other) => other.key === BETTER_ROWS.get(key)));
    if (title === PLAYING) return playingCards(shown, receiver);
    return shown.length > 0 ? [{ title, kind: kindOf(members), controls: shown }] : [];
  });

  return { connection: view(CONNECTION), zones, groups, suggestedSources: suggestedSources(receiver) };
}

/** A card for each thing that is playing, named for the zones that hear it. */
function playingCards(rows: ControlView[], receiver: Receiver): GroupView[] {
  const hasZone2 = receiver.control(powerKey("zone2")) !== undefined;
  const cards = new Map<string, ControlView[]>();
  const placed = rows.map((row) => ({ row, zones: zonesHearing(row.key, receiver) }));
  const mainFirst = placed.toSorted((a, b) => Number(b.zones[0] === "main") - Number(a.zones[0] === "main"));
  for (const { row, zones } of mainFirst) {
    const [zone = "main"] = zones;
    const where = zones.length > 1 ? "both zones" : zone === "main" ? "the main zone" : ZONE_NAMES[zone];
    const title = hasZone2 && zones.length > 0 ? `${PLAYING} in ${where}` : PLAYING;
    // The stream's rows read like the usual ones, since their card tells them apart.
    const { label, icon } = row.key.startsWith("stream.") ? usualRow(row, receiver) : row;
    const dependsOn = [powerKey(zone), `${zone}.source`];
    cards.set(title, [...(cards.get(title) ?? []), { ...row, label, icon, dependsOn }]);
  }
  // It has buttons too, which on a phone belong next to the zones.
  return [...cards].map(([title, controls]) => ({ title, kind: "settings", controls }));
}

function usualRow(streamRow: ControlView, receiver: Receiver): ControlView {
  const usual = receiver.control(streamRow.key.replace("stream.", "playing."));
  return usual ? viewOf(usual, receiver) : streamRow;
}

function zonesHearing(key: string, receiver: Receiver): Zone[] {
  if (key.startsWith("tuner.")) return listenersTo(TUNER, receiver);
  if (key.startsWith("stream.")) return listenersTo(NETWORK, receiver);
  if (key.startsWith("playing.bluetooth")) return listenersTo(["BT"], receiver);
  return ZONES.filter((zone) => playsIn(zone, receiver));
}

/** The first zone that is on with one of these sources, and the other too if it hears the same. */
function listenersTo(sources: string[], receiver: Receiver): Zone[] {
  const heardIn = (zone: Zone) => {
    const source = receiver.value(`${zone}.source`);
    return String(source === FOLLOW ? receiver.value("main.source") : source);
  };
  const zones = ZONES.filter((zone) => receiver.value(powerKey(zone)) === true && sources.includes(heardIn(zone)));
  return zones.filter((zone) => heardIn(zone) === heardIn(zones[0] ?? zone));
}

/** All inputs that are offered now, since the option would hide those that it leaves out. */
function suggestedSources(receiver: Receiver): string | undefined {
  const offered = ZONES.flatMap((zone) => {
    const shape = receiver.control(`${zone}.source`)?.shape;
    return shape?.kind === "choice" ? shape.choices.filter(({ hidden }) => !hidden) : [];
  }).filter(({ value }, place, all) => all.findIndex((other) => other.value === value) === place);
  if (!offered.some(({ value, label, ownName }) => ownName && label === value)) return undefined;
  const entries = offered.flatMap(({ value, label, ownName }) => {
    const name = label === value ? ownName : label;
    return [`  - input: ${value}`, ...(name ? [`    name: ${JSON.stringify(name)}`] : [])];
  });
  return ["sources:", ...entries].join("\n");
}

/** A row's group is its key's part before the dot. Faults and temperatures have one of their own. */
function titleOf({ key, shape }: Control): string {
  const isHealth = "deviceClass" in shape && ["problem", "temperature"].includes(shape.deviceClass);
  const [group = key] = isHealth ? ["health"] : key.split(".");
  return TITLES.get(group) ?? capitalized(group);
}

function kindOf(members: Control[]): GroupView["kind"] {
  if (members.every(({ guarded }) => guarded)) return "guarded";
  return members.every(isWritable) ? "settings" : "readings";
}

function viewOf(control: Control, receiver: Receiver): ControlView {
  const { key, name, icon, shape, zone, readings } = control;
  const value = receiver.value(key) ?? null;
  const known: Known = { value: (other) => receiver.value(other), data: () => undefined };
  // A zone that is off has no mute, and without the tuner there is no preset.
  const applies = value !== null || readings.length === 0 || readings.some((reading) => reading.when(known));
  const usable = isWritable(control) && receiver.isAvailable(control) && applies;
  const label = capitalized(name.replace(`${ZONE_NAMES[zone]} `, ""));
  const dependsOn = control.basic ? [powerKey(zone)] : [powerKey(zone), `${zone}.source`];
  return { key, name, label, icon, shape, value, usable, skips: control.skipKeys !== undefined, dependsOn };
}

const capitalized = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);
