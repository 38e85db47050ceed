"""Media players."""

import re
from collections.abc import Mapping
from typing import Any

from homeassistant.components.media_player import (
    BrowseMedia,
    MediaClass,
    MediaPlayerEntity,
    MediaPlayerEntityFeature,
    MediaPlayerState,
    MediaType,
)
from homeassistant.const import ATTR_ENTITY_ID, EVENT_CALL_SERVICE
from homeassistant.core import Event, callback

from .entity import BridgeEntity, action, from_state

# No limit on parallel actions: the add-on orders them itself, and drops a value that a newer one has replaced.
PARALLEL_UPDATES = 0

FEATURES = {
    "power": MediaPlayerEntityFeature.TURN_ON | MediaPlayerEntityFeature.TURN_OFF,
    "volume": MediaPlayerEntityFeature.VOLUME_SET | MediaPlayerEntityFeature.VOLUME_STEP,
    "mute": MediaPlayerEntityFeature.VOLUME_MUTE,
    "source": MediaPlayerEntityFeature.SELECT_SOURCE,
    "sound_mode": MediaPlayerEntityFeature.SELECT_SOUND_MODE,
    "media": MediaPlayerEntityFeature.PLAY_MEDIA | MediaPlayerEntityFeature.BROWSE_MEDIA,
    "playing": MediaPlayerEntityFeature.PLAY,
    "paused": MediaPlayerEntityFeature.PAUSE,
    "stopped": MediaPlayerEntityFeature.STOP,
    "skip": MediaPlayerEntityFeature.NEXT_TRACK | MediaPlayerEntityFeature.PREVIOUS_TRACK,
}


def _media(media_id: str, title: str, children: list[BrowseMedia] | None = None) -> BrowseMedia:
    return BrowseMedia(
        media_class=MediaClass.CHANNEL if children is None else MediaClass.DIRECTORY,
        media_content_type=MediaType.MUSIC,
        media_content_id=media_id,
        title=title,
        can_play=children is None,
        can_expand=children is not None,
        children=children,
    )


def _listed(name: str) -> Any:
    """Make a property for a list, such as the sources, from the state or else from the stored description.

    HomeKit reads these lists when Core starts, before the add-on has sent any state.
    """
    return property(lambda player: player.field(name) or player.description.get(name))


def _playback(**change: Any) -> Any:
    async def method(player: "BridgePlayer") -> None:
        await player.async_change_playback(**change)

    return method


@callback
def _is_for_players(data: Mapping[str, Any]) -> bool:
    return bool(data["domain"] == "media_player")


class BridgePlayer(BridgeEntity, MediaPlayerEntity):
    """The media player of one zone, or the one for what the unit streams."""

    # The entity ids named by the last media_player action that may concern us, and the id of that action's context.
    _named: tuple[list[str], str] = ([], "")

    volume_level = from_state("volume")
    is_volume_muted = from_state("mute")
    source = from_state("source")
    source_list = _listed("sources")
    sound_mode = from_state("sound_mode")
    sound_mode_list = _listed("sound_modes")
    media_content_id = from_state("media")
    media_title = from_state("title")
    media_artist = from_state("artist")
    media_album_name = from_state("album")
    media_channel = from_state("station")

    async_volume_up = action("volume", step=1)
    async_volume_down = action("volume", step=-1)
    async_media_play = _playback(value="playing")
    async_media_pause = _playback(value="paused")
    async_media_stop = _playback(value="stopped")
    async_media_next_track = _playback(step=1)
    async_media_previous_track = _playback(step=-1)

    @property
    def state(self) -> MediaPlayerState | None:
        """Return the playback state for the stream's player. A zone's stays on or off, as automations expect."""
        if playback := self.field("playback"):
            return MediaPlayerState(playback)
        return {True: MediaPlayerState.ON, False: MediaPlayerState.OFF}.get(self.field("power"))

    @property
    def media_content_type(self) -> MediaType | None:
        """Return the content type, which decides whether the frontend shows the station or the artist."""
        if self.field("station") or self.field("media"):
            return MediaType.CHANNEL
        return MediaType.MUSIC if self.field("title") else None

    @property
    def supported_features(self) -> MediaPlayerEntityFeature:
        """Return the described features, plus any in the state, where add-on 1.1.0 sends those for playback."""
        features = self.description.get("features", []) + (self.field("features") or [])
        return MediaPlayerEntityFeature(sum(flags for name, flags in FEATURES.items() if name in features))

    async def async_turn_on(self) -> None:
        """Switch on."""
        await self._async_switch(True)

    async def async_turn_off(self) -> None:
        """Switch off."""
        await self._async_switch(False)

    async def _async_switch(self, on: bool) -> None:
        """Switch the player on or off.

        The stream's player obeys only if it is the action's one named target. When an action covers an area or several
        players, switching the zones is enough, since the stream follows them.
        """
        if "playback" not in self.description.get("features", []) or self._named_ids == [self.entity_id]:
            await self.async_command("power", value=on)

    async def async_set_volume_level(self, volume: float) -> None:
        """Set the volume."""
        await self.async_command("volume", value=volume)

    async def async_mute_volume(self, mute: bool) -> None:
        """Mute or unmute."""
        await self.async_command("mute", value=mute)

    async def async_select_source(self, source: str) -> None:
        """Choose an input."""
        await self.async_command("source", value=source)

    async def async_select_sound_mode(self, sound_mode: str) -> None:
        """Choose a sound mode."""
        await self.async_command("sound_mode", value=sound_mode)

    async def async_media_play_pause(self) -> None:
        """Toggle the playback.

        The add-on reads the current playback first. Add-on 1.1.0 cannot do that, so with it we ask for the opposite of
        the last known state.
        """
        opposite = "paused" if self.field("transport") == "playing" else "playing"
        await self.async_change_playback(value="toggle" if "toggle" in self._bridge.add_on_can else opposite)

    async def async_change_playback(self, **change: Any) -> None:
        """Send a playback command, unless nothing streams and the action did not name this player.

        An action on a whole area, such as pause, would otherwise fail just because this player has nothing to pause.
        """
        is_named = self.entity_id in self._named_ids
        if is_named or self.field("features") or self.field("playback") in ("playing", "paused"):
            await self.async_command("transport", **change)

    async def async_added_to_hass(self) -> None:
        """Listen for action calls, since Core does not tell an entity whether it was named or only in an area."""
        await super().async_added_to_hass()
        self.async_on_remove(self.hass.bus.async_listen(EVENT_CALL_SERVICE, self._async_note_call, _is_for_players))

    @callback
    def _async_note_call(self, event: Event) -> None:
        named = re.findall(r"[\w.]+", str(event.data["service_data"].get(ATTR_ENTITY_ID)))
        # Calls that name only other players are ignored, so they cannot overwrite one that is still on its way to us.
        if self.entity_id in named or ATTR_ENTITY_ID not in event.data["service_data"] or named == ["all"]:
            self._named = (named, event.context.id)

    @property
    def _named_ids(self) -> list[str]:
        """Return the entity ids that the current action names. Those reached through an area or device are left out."""
        named, context_id = self._named
        return named if self._context is not None and self._context.id == context_id else []

    async def async_play_media(self, media_type: str, media_id: str, **kwargs: Any) -> None:
        """Play the tuner preset with this id or title."""
        await self.async_command("media", value=media_id)

    async def async_browse_media(
        self, media_content_type: str | None = None, media_content_id: str | None = None
    ) -> BrowseMedia:
        """List the tuner's presets, as the add-on has described them."""
        children = [_media(item["id"], item["title"]) for item in self.description.get("media", [])]
        return _media("root", "Presets", children)


async_setup_entry = BridgePlayer.async_setup_platform
