"""Schemas for what the add-on sends. Unknown keys are dropped rather than refused, so that a newer add-on works."""

from typing import Any

import voluptuous as vol
from homeassistant.const import EntityCategory
from yarl import URL

from .const import PLATFORMS

MOST_ITEMS = 500


def _record(fields: dict[Any, Any]) -> vol.Schema:
    return vol.Schema(fields, extra=vol.REMOVE_EXTRA)


def _list_of(item: Any) -> vol.All:
    return vol.All([item], vol.Length(max=MOST_ITEMS))


def _no_boolean(value: float) -> float:
    if isinstance(value, bool):
        raise vol.Invalid("expected a number")
    return value


def _with_host(url: str) -> str:
    """Refuse a URL without a host. The device registry would too, but only after the description has been stored."""
    if not URL(url).host:
        raise vol.Invalid("expected a host")
    return url


TEXT = vol.All(str, vol.Length(max=255))
NUMBER = vol.All(vol.Any(int, float), _no_boolean)
ABILITIES = _list_of(TEXT)
ENTITY_ID = vol.All(TEXT, vol.Match(rf"({'|'.join(PLATFORMS)})\.[a-z0-9]+(_[a-z0-9]+)*\Z"))

_DEVICE = _record(
    {
        vol.Required("id"): TEXT,
        vol.Required("name"): TEXT,
        vol.Optional("manufacturer"): TEXT,
        vol.Optional("model"): TEXT,
        vol.Optional("sw_version"): TEXT,
        vol.Optional("configuration_url"): vol.All(TEXT, vol.Match(r"(https?|homeassistant)://"), _with_host),
    }
)

_ENTITY = _record(
    {
        vol.Required("id"): ENTITY_ID,
        vol.Required("device"): TEXT,
        vol.Required("name"): vol.Any(None, TEXT),
        vol.Optional("icon"): vol.All(TEXT, vol.Match(r"mdi:[a-z0-9-]+\Z")),
        vol.Optional("category"): vol.In([category.value for category in EntityCategory]),
        vol.Optional("device_class"): TEXT,
        vol.Optional("unit"): TEXT,
        vol.Optional("state_class"): TEXT,
        vol.Optional("range"): _record({vol.Required(key): NUMBER for key in ("min", "max", "step")}),
        **{vol.Optional(key): _list_of(TEXT) for key in ("features", "sources", "sound_modes")},
        vol.Optional("media"): _list_of(_record({vol.Required("id"): TEXT, vol.Required("title"): TEXT})),
        vol.Optional("disabled"): bool,
        vol.Optional("helper"): TEXT,
    }
)


def _on_known_devices(description: dict[str, Any]) -> dict[str, Any]:
    devices = {device["id"] for device in description["devices"]}
    if any(entity["device"] not in devices for entity in description["entities"]):
        raise vol.Invalid("an entity names a device that is not described")
    return description


DESCRIPTION = vol.All(
    _record(
        {
            vol.Required("devices"): _list_of(_DEVICE),
            vol.Required("entities"): _list_of(_ENTITY),
            vol.Required("kept"): _list_of(ENTITY_ID),
            vol.Optional("label"): TEXT,
        }
    ),
    _on_known_devices,
)


def _state(**fields: Any) -> vol.Any:
    """Make the schema of a state. None means that the entity is unavailable, and a missing field is unknown."""
    return vol.Any(None, _record({vol.Optional(name): kind for name, kind in fields.items()}))


_STATES = {
    "binary_sensor": _state(value=bool),
    "media_player": _state(
        power=bool,
        volume=vol.All(NUMBER, vol.Range(min=0, max=1)),
        mute=bool,
        **dict.fromkeys(("source", "sound_mode", "title", "artist", "album", "station", "transport", "media"), TEXT),
        playback=vol.In(["playing", "paused", "idle", "off"]),
        **dict.fromkeys(("sources", "sound_modes", "features"), _list_of(TEXT)),
    ),
    "number": _state(value=NUMBER),
    "remote": _state(value=bool),
    "select": _state(value=TEXT, options=_list_of(TEXT)),
    "sensor": _state(value=vol.Any(TEXT, NUMBER)),
    "switch": _state(value=bool),
}


def _with_fitting_state(change: dict[str, Any]) -> dict[str, Any]:
    return {**change, "state": _STATES[change["id"].partition(".")[0]](change["state"])}


CHANGES = _list_of(
    vol.All(
        _record({vol.Required("id"): ENTITY_ID, vol.Required("state"): object, vol.Optional("request"): int}),
        _with_fitting_state,
    )
)
