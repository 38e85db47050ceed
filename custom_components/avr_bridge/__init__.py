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
    """Register the WebSocket commands that the add-on sends."""
    websocket.async_setup(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: BridgeConfigEntry) -> bool:
    """Make the entities from the stored description. They are unavailable until the add-on attaches."""
    entry.runtime_data = Bridge(hass, entry)
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await entry.runtime_data.catalogue.async_apply(entry.data)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: BridgeConfigEntry) -> bool:
    """End the add-on's subscription, and unload the entities."""
    entry.runtime_data.async_detach()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: BridgeConfigEntry) -> None:
    """Remove our Repairs issue, and the label inherited from the helpers unless other entities have it too."""
    ir.async_delete_issue(hass, DOMAIN, ISSUE_PROTOCOL)
    labels = lr.async_get(hass)
    label_id = entry.data.get("label")
    if label_id and labels.async_get_label(label_id):
        labelled = er.async_entries_for_label(er.async_get(hass), label_id)
        if all(entity.platform == DOMAIN for entity in labelled):
            labels.async_delete(label_id)
