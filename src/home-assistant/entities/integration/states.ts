// Converts between the receiver's values and the fields of a native entity's state, in both directions.
import {
  type Control,
  labelOf,
  NETWORK,
  playsIn,
  type Receiver,
  TRANSPORT,
  type Value,
  VOLUME_SCALE,
  type Zone,
} from "../../../receiver/receiver.ts";
import type { Entity } from "../common/catalogue.ts";

import { presetPlayingIn } from "./presets.ts";
import { playbackOf, STREAM, STREAM_FIELDS } from "./stream.ts";

const LONGEST_TEXT = 255;
const NOW_PLAYING = ["title", "artist", "album", "station"];
const LISTS: Record<string, string> = { value: "options", source: "sources", sound_mode: "sound_modes" };

/** An entity's fields, or null while it is unavailable. A value that the receiver has not reported is left out. */
export type EntityState = Record<string, Value | string[] | undefined> | null;

/** Maps each field of an entity to its control. Fields whose control this receiver lacks are left out. */
export function controlsByField(entity: Entity, receiver: Receiver): Map<string, Control> {
  const { domain, control } = entity;
  const { zone } = control;
  const ofPlayer = () => [
    ...["power", "volume", "mute", "source"].map((field) => [field, `${zone}.${field}`]),
    ...(zone === "main"
      ? [
          ["sound_mode", "sound.mode"],
          ["transport", TRANSPORT],
        ]
      : []),
    ["media", "tuner.preset"],
    ...NOW_PLAYING.map((field) => [field, `playing.${field}`]),
  ];
  const keys = entity === STREAM ? STREAM_FIELDS : domain === "media_player" ? ofPlayer() : [["value", control.key]];
  return new Map(
    keys.flatMap(([field = "", key = ""]) => {
      const present = receiver.control(key);
      return present ? [[field, present]] : [];
    }),
  );
}

export function stateOf(entity: Entity, controls: ReadonlyMap<string, Control>, receiver: Receiver): EntityState {
  if (controls.size === 0 || !receiver.isAvailable(entity.control)) return null;
  const { zone } = entity.control;
  const state: NonNullable<EntityState> = {};
  for (const [field, control] of controls) {
    if (field === "transport") Object.assign(state, transportOf(control, receiver));
    else if (field === "playback") state.playback = playbackOf(receiver);
    else if (field === "media") state.media = presetPlayingIn(zone, receiver);
    else {
      const isElsewhere = entity !== STREAM && NOW_PLAYING.includes(field) && !playsIn(zone, receiver);
      const value = isElsewhere ? undefined : receiver.value(control.key);
      state[field] = value === undefined ? undefined : toField(field, control, value);
      if (control.shape.kind === "choice") state[LISTS[field] ?? field] = labelsOf(control, value);
    }
  }
  // A media card shows only the title, so without one it would be blank. The input's name stands in for it.
  if (state.power === true) state.title ??= inputHeardIn(zone, receiver);
  return state;
}

/** The labels to offer for a choice. A hidden choice is added at the end while it is the current one. */
export function labelsOf(control: Control | undefined, current?: Value): string[] | undefined {
  if (control?.shape.kind !== "choice") return undefined;
  const { choices } = control.shape;
  const listed = [
    ...choices.filter(({ hidden }) => !hidden),
    ...choices.filter((one) => one.hidden && one.value === current),
  ];
  return listed.map(({ label }) => label);
}

export function transportFeaturesOf({ shape }: Control): string[] {
  const states = shape.kind === "choice" ? shape.choices.filter(({ hidden }) => !hidden) : [];
  return [...states.map(({ value }) => value), "skip"];
}

/**
 * The playback's state and features, while the zone is on and has a network input. The features do not wait for the
 * playback to be read, so that they can be used as soon as the input has been chosen.
 */
function transportOf(control: Control, receiver: Receiver): EntityState {
  const { key, zone } = control;
  const applies =
    receiver.value(`${zone}.power`) === true && NETWORK.includes(String(receiver.value(`${zone}.source`)));
  return applies ? { transport: receiver.value(key), features: transportFeaturesOf(control) } : {};
}

function inputHeardIn(zone: Zone, receiver: Receiver): Value | undefined {
  const follows = receiver.value(`${zone}.source`) === "FOLLOW" && receiver.value("main.source") !== undefined;
  const source = receiver.control(`${follows ? "main" : zone}.source`);
  const choices = source?.shape.kind === "choice" ? source.shape.choices : [];
  const input = choices.find(({ value }) => source && value === receiver.value(source.key));
  // A name from the option `sources` comes before the receiver's own.
  return input?.label === input?.value ? (input?.ownName ?? input?.label) : input?.label;
}

function toField(field: string, control: Control, value: Value): Value {
  if (field === "volume") return Number((Number(value) / VOLUME_SCALE).toFixed(4));
  return typeof value === "string" ? labelOf(control, value).slice(0, LONGEST_TEXT) : value;
}

/**
 * Converts a field's value to the control's. An unknown label is passed on unchanged, so that `Receiver` refuses it
 * with its usual message.
 */
export function fromField(field: string, { shape }: Control, value: Value): Value {
  if (field === "volume") return Math.round(Number(value) * VOLUME_SCALE);
  const choices = shape.kind === "choice" ? shape.choices : [];
  return (
    (choices.find(({ label }) => label === value) ?? choices.find(({ ownName }) => ownName === value))?.value ?? value
  );
}
