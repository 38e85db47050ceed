"""Media players."""

from homeassistant.components.media_player import (
    MediaPlayerEntity,
    MediaPlayerEntityFeature,
    MediaPlayerState,
    MediaType,
)

from .entity import BridgeEntity, from_state

# The add-on keeps the order, and replaces a value that is no longer wanted.
PARALLEL_UPDATES = 0

FEATURES = {
    "power": MediaPlayerEntityFeature.TURN_ON | MediaPlayerEntityFeature.TURN_OFF,
    "volume": MediaPlayerEntityFeature.VOLUME_SET | MediaPlayerEntityFeature.VOLUME_STEP,
    "mute": MediaPlayerEntityFeature.VOLUME_MUTE,
    "source": MediaPlayerEntityFeature.SELECT_SOURCE,
    "sound_mode": MediaPlayerEntityFeature.SELECT_SOUND_MODE,
}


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
        """Return what the zone has."""
        features = self.description.get("features", [])
        return MediaPlayerEntityFeature(sum(flags for name, flags in FEATURES.items() if name in features))

    async def async_turn_on(self) -> None:
        """Switch the zone on."""
        await self.async_command("power", value=True)

    async def async_turn_off(self) -> None:
        """Switch the zone off."""
        await self.async_command("power", value=False)

    async def async_set_volume_level(self, volume: float) -> None:
        """Set the volume."""
        await self.async_command("volume", value=volume)

    async def async_volume_up(self) -> None:
        """Go up by one of the receiver's steps."""
        await self.async_command("volume", step=1)

    async def async_volume_down(self) -> None:
        """Go down by one of the receiver's steps."""
        await self.async_command("volume", step=-1)

    async def async_mute_volume(self, mute: bool) -> None:
        """Mute or unmute."""
        await self.async_command("mute", value=mute)

    async def async_select_source(self, source: str) -> None:
        """Choose an input."""
        await self.async_command("source", value=source)

    async def async_select_sound_mode(self, sound_mode: str) -> None:
        """Choose a sound mode."""
        await self.async_command("sound_mode", value=sound_mode)


async_setup_entry = BridgePlayer.async_setup_platform
