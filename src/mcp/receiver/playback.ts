// The playback argument of set_zone. It is there and not in set_setting, since a skip that is repeated is taken twice.

import { type Change, type Receiver, TRANSPORT, type Zone } from "../../receiver/receiver.ts";
import { choiceArgument } from "../frame/arguments.ts";
import { refusal } from "./changes.ts";
import { whyMissing } from "./view.ts";

const WORDS = ["play", "pause", "stop", "next", "previous"] as const;
/** A state, or a step. */
const VALUES = { play: "playing", pause: "paused", stop: "stopped", next: 1, previous: -1 };

export type Playback = (typeof WORDS)[number];

export function playbackArgument() {
  const otherNames = { play: ["playing", "resume"], pause: ["paused"], stop: ["stopped"], next: [], previous: [] };
  return choiceArgument(WORDS, otherNames).describe(
    "Of main's network input. For next and previous, success means only that the key was taken: do not repeat them",
  );
}

export function playbackChange(receiver: Receiver, zone: Zone, word: Playback): Change {
  const control = receiver.control(TRANSPORT);
  if (control?.shape.kind !== "choice") throw refusal(whyMissing(receiver, "playback keys"));
  if (zone !== control.zone) throw refusal("Only the main zone has playback keys.");
  const value = VALUES[word];
  if (control.shape.choices.some((choice) => choice.value === value && choice.hidden)) {
    throw refusal(`This receiver has no ${word} key.`);
  }
  return typeof value === "number" ? { control, steps: value } : { control, value };
}
