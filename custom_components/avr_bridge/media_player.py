"""Media players."""

from typing import Any

from homeassistant.components.media_player import (
    BrowseMedia,
    MediaClass,
    MediaPlayerEntity,
    MediaPlayerEntityFeature,
    MediaPlayerState,
    MediaType,
)

from .entity import BridgeEntity, action, from_state

# The add-on keeps the order, and replaces a value that is no longer wanted.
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


class BridgePlayer(BridgeEntity, MediaPlayerEntity):
    """One zone."""

    volume_level = from_state("volume")
    is_volume_muted = from_state("mute")
    source = from_state("source")
    source_list = from_state("sources")
    sound_mode = from_state("sound_mode")
    sound_mode_list = from_state("sound_modes")
    media_title = from_state("title")
    media_artist = from_state("artist")
    media_album_name = from_state("album")
    media_channel = from_state("station")

    async_turn_on = action("power", value=True)
    async_turn_off = action("power", value=False)
    async_volume_up = action("volume", step=1)
    async_volume_down = action("volume", step=-1)
    async_media_play = action("transport", value="playing")
    async_media_pause = action("transport", value="paused")
    async_media_stop = action("transport", value="stopped")
    async_media_next_track = action("transport", step=1)
    async_media_previous_track = action("transport", step=-1)

    @property
    def state(self) -> MediaPlayerState | None:
        """Return only on or off, on which automations rely."""
        return {True: MediaPlayerState.ON, False: MediaPlayerState.OFF}.get(self.field("power"))

    @property
    def media_content_type(self) -> MediaType | None:
        """Return what makes the frontend show the station or the artist."""
        if self.field("station"):
            return MediaType.CHANNEL
        return MediaType.MUSIC if self.field("title") else None

    @property
    def supported_features(self) -> MediaPlayerEntityFeature:
        """Return what the zone has, and what it has only for now."""
        features = self.description.get("features", []) + (self.field("features") or [])
        return MediaPlayerEntityFeature(sum(flags for name, flags in FEATURES.items() if name in features))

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
        """Go by the playback, since the state does not tell it."""
        await self.async_command("transport", value="paused" if self.field("transport") == "playing" else "playing")

    async def async_play_media(self, media_type: str, media_id: str, **kwargs: Any) -> None:
        """Play what has this id or title."""
        await self.async_command("media", value=media_id)

    async def async_browse_media(
        self, media_content_type: str | None = None, media_content_id: str | None = None
    ) -> BrowseMedia:
        """List what the add-on has described."""
        children = [_media(item["id"], item["title"]) for item in self.description.get("media", [])]
        return _media("root", "Presets", children)


async_setup_entry = BridgePlayer.async_setup_platform
