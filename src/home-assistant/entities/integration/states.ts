// Between the receiver's values and the fields of a native entity, in both directions.
import {
  type Control,
  labelOf,
  NETWORK,
  playsIn,
  type Receiver,
  type Value,
  VOLUME_SCALE,
} from "../../../receiver/receiver.ts";
import type { Entity } from "../common/catalogue.ts";

const LONGEST_TEXT = 255;
const NOW_PLAYING = ["title", "artist", "album", "station"];
const LISTS: Record<string, string> = { value: "options", source: "sources", sound_mode: "sound_modes" };

/** Null while it is unavailable. What the receiver has not told is left out. */
export type EntityState = Record<string, Value | string[] | undefined> | null;

/** The control behind each field that the receiver has. */
export function controlsByField({ domain, control }: Entity, receiver: Receiver): Map<string, Control> {
  const { zone } = control;
  const ofPlayer = () => [
    ...["power", "volume", "mute", "source"].map((field) => [field, `${zone}.${field}`]),
    ...(zone === "main"
      ? [
          ["sound_mode", "sound.mode"],
          ["transport", "playing.transport"],
        ]
      : []),
    ["media", "tuner.preset"],
    ...NOW_PLAYING.map((field) => [field, `playing.${field}`]),
  ];
  const keys = domain === "media_player" ? ofPlayer() : [["value", control.key]];
  return new Map(
    keys.flatMap(([field = "", key = ""]) => {
      const present = receiver.control(key);
      return present ? [[field, present]] : [];
    }),
  );
}

export function stateOf(entity: Entity, controls: ReadonlyMap<string, Control>, receiver: Receiver): EntityState {
  if (controls.size === 0 || !receiver.isAvailable(entity.control)) return null;
  const state: EntityState = {};
  for (const [field, control] of controls) {
    if (field === "transport") Object.assign(state, transportOf(control, receiver));
    if (field === "transport" || field === "media") continue;
    const isElsewhere = NOW_PLAYING.includes(field) && !playsIn(entity.control.zone, receiver);
    const value = isElsewhere ? undefined : receiver.value(control.key);
    state[field] = value === undefined ? undefined : toField(field, control, value);
    if (control.shape.kind !== "choice") continue;
    const offered = control.shape.choices.filter(({ hidden }) => !hidden);
    const current = control.shape.choices.filter((choice) => choice.hidden && choice.value === value);
    state[LISTS[field] ?? field] = [...offered, ...current].map(({ label }) => label);
  }
  return state;
}

/** What is offered goes by the input alone, so that it is there as soon as the input has been chosen. */
function transportOf({ key, zone, shape }: Control, receiver: Receiver): EntityState {
  const applies =
    receiver.value(`${zone}.power`) === true && NETWORK.includes(String(receiver.value(`${zone}.source`)));
  if (!applies || shape.kind !== "choice") return {};
  const offered = shape.choices.filter(({ hidden }) => !hidden).map(({ value }) => value);
  return { transport: receiver.value(key), features: [...offered, "skip"] };
}

function toField(field: string, control: Control, value: Value): Value {
  if (field === "volume") return Number((Number(value) / VOLUME_SCALE).toFixed(4));
  return typeof value === "string" ? labelOf(control, value).slice(0, LONGEST_TEXT) : value;
}

/** A label that no choice has is passed on, for the receiver to refuse in its own words. */
export function fromField(field: string, { shape }: Control, value: Value): Value {
  if (field === "volume") return Math.round(Number(value) * VOLUME_SCALE);
  return (shape.kind === "choice" && shape.choices.find(({ label }) => label === value)?.value) || value;
}
