// The tuner's presets, as media that a player can browse and play.
import {
  type Change,
  CommandError,
  type Control,
  objectionTo,
  powerKey,
  type Receiver,
  TUNER,
  type Zone,
} from "../../../receiver/receiver.ts";

type Values = Pick<Receiver, "value">;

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

/**
 * What must be set for the zone to play it. An unknown name is refused before the input is touched. The zones share one
 * tuner, so for a zone that is off the preset would retune the other one, and must not be sent.
 */
export function changesToPlay(media: string, zone: Zone, preset: Control, receiver: Receiver): Change[] {
  const isOn = (known: Values, one = zone) => known.value(powerKey(one)) === true;
  const isTuned = (known: Values) => {
    const heard = known.value(`${zone}.source`) === "FOLLOW" ? "main" : zone;
    return isOn(known) && isOn(known, heard) && TUNER.includes(String(known.value(`${heard}.source`)));
  };
  const tune = { control: preset, value: numberOf(media, preset, receiver), onlyFor: { zone, isReady: isTuned } };
  const source = receiver.control(`${zone}.source`);
  if (isTuned(receiver) || !source) return [tune];
  // The band that the other zone has is kept.
  const band = TUNER.find((one) => one === receiver.value(zone === "main" ? "zone2.source" : "main.source")) ?? "FM";
  return [{ control: source, value: band, onlyFor: { zone, isReady: isOn } }, tune];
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
