// The player for what the unit streams. Cards and Assist pause and skip only a player that is "playing", which a zone's never is.
import { NETWORK, powerKey, type Receiver, ZONES } from "../../../receiver/receiver.ts";
import { type Entity, nativeEntity } from "../common/catalogue.ts";

export const STREAM: Entity = nativeEntity("media_player", "stream.state", "both_zones");

export const STREAM_FIELDS = [
  ["playback", "stream.state"],
  ["transport", "playing.transport"],
  ...["title", "artist", "album"].map((field) => [field, `stream.${field}`]),
];

/** Between two tracks a unit is "Loading". Were that idle, every track would set off the triggers for playing. */
const STATES: Record<string, string> = {
  Playing: "playing",
  Loading: "playing",
  Paused: "paused",
  Stopped: "idle",
  Browsing: "idle",
};

/** Undefined while the receiver has not told enough. */
export function playbackOf(receiver: Receiver): string | undefined {
  const state = receiver.value(STREAM.control.key);
  if (state !== undefined) return STATES[String(state)];
  const mayStream = ZONES.some((zone) => {
    const isOff = !receiver.control(powerKey(zone)) || receiver.value(powerKey(zone)) === false;
    return !isOff && NETWORK.includes(String(receiver.value(`${zone}.source`) ?? "NET"));
  });
  return mayStream ? undefined : "off";
}
