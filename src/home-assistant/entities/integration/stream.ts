// A separate media player for what the unit streams. Dashboard cards and Assist pause and skip only a player whose
// state is "playing", and a zone's player is only ever "on" or "off".
import { NETWORK, powerKey, type Receiver, ZONES } from "../../../receiver/receiver.ts";
import { type Entity, nativeEntity } from "../common/catalogue.ts";

export const STREAM: Entity = nativeEntity("media_player", "stream.state", "both_zones");

export const STREAM_FIELDS = [
  ["playback", "stream.state"],
  ["transport", "playing.transport"],
  ...["title", "artist", "album"].map((field) => [field, `stream.${field}`]),
];

/**
 * The player's state for each of the receiver's. "Loading" comes between two tracks, and counts as playing so that
 * automations on "started playing" do not fire at every track.
 */
const STATES: Record<string, string> = {
  Playing: "playing",
  Loading: "playing",
  Paused: "paused",
  Stopped: "idle",
  Browsing: "idle",
};

/** The stream player's state: "off" if no zone can be streaming, and undefined while that is not known yet. */
export function playbackOf(receiver: Receiver): string | undefined {
  const state = receiver.value(STREAM.control.key);
  if (state !== undefined) return STATES[String(state)];
  const mayStream = ZONES.some((zone) => {
    const isOff = !receiver.control(powerKey(zone)) || receiver.value(powerKey(zone)) === false;
    return !isOff && NETWORK.includes(String(receiver.value(`${zone}.source`) ?? "NET"));
  });
  return mayStream ? undefined : "off";
}
