"""Native entities for the AVR Bridge add-on, which describes them and feeds them over the WebSocket API."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers import label_registry as lr
from homeassistant.helpers.typing import ConfigType

from . import websocket
from .bridge import Bridge, BridgeConfigEntry
from .const import DOMAIN, ISSUE_PROTOCOL, PLATFORMS

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Listen for the add-on."""
    websocket.async_setup(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: BridgeConfigEntry) -> bool:
    """Make the entities that were described last. They are unavailable until the add-on attaches."""
    entry.runtime_data = Bridge(hass, entry)
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await entry.runtime_data.catalogue.async_apply(entry.data)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: BridgeConfigEntry) -> bool:
    """Let go of the add-on, and remove the entities."""
    entry.runtime_data.async_detach()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: BridgeConfigEntry) -> None:
    """Leave nothing behind, not even the label that came with the helpers."""
    ir.async_delete_issue(hass, DOMAIN, ISSUE_PROTOCOL)
    labels = lr.async_get(hass)
    label_id = entry.data.get("label")
    if label_id and labels.async_get_label(label_id):
        labelled = er.async_entries_for_label(er.async_get(hass), label_id)
        if all(entity.platform == DOMAIN for entity in labelled):
            labels.async_delete(label_id)
