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
const CANNOT_PLAY = "The receiver cannot play speech or other media from Home Assistant, only its tuner's presets.";

function stations(receiver: Receiver) {
  const shape = receiver.control("tuner.preset_name")?.shape;
  return shape?.kind === "choice" ? shape.choices : [];
}

/** Lists the presets. Their ids have the form that `arcam_fmj` uses, so that automations written for it still work. */
export function describePresets(receiver: Receiver) {
  return stations(receiver).map(({ value, label }) => ({
    id: `preset:${value}`,
    title: label.slice(0, LONGEST_TITLE),
  }));
}

const isOn = (zone: Zone, known: Values) => known.value(powerKey(zone)) === true;

/** FM or DAB, if the zone is on and plays the tuner. */
function bandHeardIn(zone: Zone, known: Values): string | undefined {
  const heard = known.value(`${zone}.source`) === "FOLLOW" ? "main" : zone;
  const source = isOn(zone, known) && isOn(heard, known) && known.value(`${heard}.source`);
  return TUNER.find((band) => band === source);
}

/** The media id of the preset that a zone is playing. It goes into the player's state, so a scene can restore it. */
export function presetPlayingIn(zone: Zone, receiver: Receiver): string | undefined {
  const preset = bandHeardIn(zone, receiver) && receiver.value("tuner.preset");
  return preset ? `preset:${preset}` : undefined;
}

/**
 * The changes that make a zone play a preset: the input if needed, then the preset. An unknown name is refused before
 * anything changes. Both zones share one tuner, so the preset is sent only once this zone is on and plays the tuner.
 * Otherwise it would change the other zone's station.
 */
export function changesToPlay(media: string, zone: Zone, preset: Control, receiver: Receiver): Change[] {
  const number = numberOf(media, preset, receiver);
  const isTuned = (known: Values) => bandHeardIn(zone, known) !== undefined;
  const tune = { control: preset, value: number, onlyFor: { zone, isReady: isTuned } };
  const source = receiver.control(`${zone}.source`);
  const heard = bandHeardIn(zone, receiver);
  // If the preset's band is not known, we keep the band that this zone, or else the other one, is already on.
  const others = TUNER.find((one) => one === receiver.value(zone === "main" ? "zone2.source" : "main.source"));
  const band = stations(receiver).find(({ value }) => value === String(number))?.band ?? heard ?? others ?? "FM";
  if (band === heard || !source) return [tune];
  return [{ control: source, value: band, onlyFor: { zone, isReady: (known) => isOn(zone, known) } }, tune];
}

function numberOf(media: string, preset: Control, receiver: Receiver): number {
  const known = stations(receiver);
  const asked = media.trim().toLowerCase();
  const named = known.find(({ label }) => label.toLowerCase() === asked);
  if (!named && /^([a-z][a-z+.-]*:\/)?\//.test(asked)) throw new CommandError("invalid", CANNOT_PLAY);
  // Alexa asks for a channel by its bare number.
  const number = Number(named?.value ?? /^(?:preset:)?(\d+)$/.exec(asked)?.[1]);
  // Any valid number is accepted, even an unlisted one: the preset may have been stored since we read the names.
  if (!objectionTo(preset, number, receiver)) return number;
  const cure =
    known.length > 0
      ? `The presets are ${known.map(({ label }) => label).join(", ")}.`
      : "Their names are read when a zone is on FM or DAB. Until then, use preset:1 to preset:50.";
  throw new CommandError("invalid", `The tuner has no preset "${media.slice(0, 80)}". ${cure}`);
}
