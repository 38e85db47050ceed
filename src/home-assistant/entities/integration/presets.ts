// The tuner's presets, as media that a player can browse and play.
import {
  CommandError,
  type Control,
  objectionTo,
  type Receiver,
  TUNER,
  type Value,
} from "../../../receiver/receiver.ts";

const LONGEST_TITLE = 255;

function stations(receiver: Receiver) {
  const shape = receiver.control("tuner.preset_name")?.shape;
  return shape?.kind === "choice" ? shape.choices : [];
}

/** The ids are those of `arcam_fmj`, so that its automations go on working. */
export function describePresets(receiver: Receiver) {
  return stations(receiver).map(({ value, label }) => ({
    id: `preset:${value}`,
    title: label.slice(0, LONGEST_TITLE),
  }));
}

/** What must be set, in this order, for the zone to play it. An unknown name is refused before the input is touched. */
export function changesToPlay(media: string, zone: Control["zone"], preset: Control, receiver: Receiver) {
  const changes: { control: Control; value: Value }[] = [{ control: preset, value: numberOf(media, preset, receiver) }];
  const source = receiver.control(`${zone}.source`);
  const own = receiver.value(`${zone}.source`);
  const heard = own === "FOLLOW" ? receiver.value("main.source") : own;
  const isOn = (key: string) => receiver.value(`${key}.power`) === true;
  const isTuned = isOn(zone) && (own === heard || isOn("main")) && TUNER.includes(String(heard));
  // The zones share one tuner, so the band that is playing is kept.
  const band = TUNER.find((one) => one === receiver.value(zone === "main" ? "zone2.source" : "main.source")) ?? "FM";
  return isTuned || !source ? changes : [{ control: source, value: band }, ...changes];
}

function numberOf(media: string, preset: Control, receiver: Receiver): number {
  const known = stations(receiver);
  const asked = media.trim().toLowerCase();
  const digits = /^preset:(\d+)$/.exec(asked)?.[1];
  const number = Number(digits ?? known.find(({ label }) => label.toLowerCase() === asked)?.value);
  // A number that is not listed may have been stored since the names were read.
  if (!objectionTo(preset, number, receiver)) return number;
  const cure =
    known.length > 0
      ? `The presets are ${known.map(({ label }) => label).join(", ")}.`
      : "Their names are read when a zone is on FM or DAB. Until then, use preset:1 to preset:50.";
  throw new CommandError("invalid", `The tuner has no preset "${media.slice(0, 80)}". ${cure}`);
}
